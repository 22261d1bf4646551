// The scatter's sums: four 64-bit integers a cell. Integer addition commutes, so every order gives the same bits.

#if HAS_WIDE_ATOMICS
var<storage, read_write> sums: array<atomic<i64>>;

fn add_narrow(index: i32, share: vec4<i32>) {
    #unroll k in 0..4
    atomicAdd(&sums[4 * index + k], i64(share[k]));
    #end
}

fn add_wide(index: i32, sum: Wide) {
    #unroll k in 0..4
    atomicAdd(&sums[4 * index + k], (i64(sum.high[k]) << 32u) + i64(sum.low[k]));
    #end
}

fn add_to_first(index: i32, sum: Wide) {
    atomicAdd(&sums[4 * index], (i64(sum.high.x) << 32u) + i64(sum.low.x));
}

/// Returns a cell's sums, and sets them to zero.
fn take_sum(index: i32) -> Wide {
    var sum: Wide;
    #unroll k in 0..4
    let value = atomicExchange(&sums[4 * index + k], i64(0));
    sum.low[k] = i32(value);
    sum.high[k] = i32((value - i64(sum.low[k])) >> 32u);
    #end
    return sum;
}
#else
/// A cell's four low words, then its four high ones.
var<storage, read_write> sums: array<atomic<i32>>;

fn add_narrow(index: i32, share: vec4<i32>) {
    add_wide(index, Wide(share, vec4(0)));
}

/// Whoever wraps a low word carries into the high one, which is seldom.
fn add_wide(index: i32, sum: Wide) {
    var before: vec4<i32>;
    #unroll k in 0..4
    before[k] = atomicAdd(&sums[8 * index + k], sum.low[k]);
    #end
    var high = sum.high + carries(before, sum.low);
    while any(high != vec4(0)) {
        let k = select(select(select(3, 2, high.z != 0), 1, high.y != 0), 0, high.x != 0);
        let is_it = vec4(0, 1, 2, 3) == vec4(k);
        atomicAdd(&sums[8 * index + 4 + k], dot(high, vec4<i32>(is_it)));
        high = select(high, vec4(0), is_it);
    }
}

fn add_to_first(index: i32, sum: Wide) {
    let before = atomicAdd(&sums[8 * index], sum.low.x);
    atomicAdd(&sums[8 * index + 4], sum.high.x + carries(vec4(before), sum.low).x);
}

/// Returns a cell's sums, and sets them to zero.
fn take_sum(index: i32) -> Wide {
    var sum: Wide;
    #unroll k in 0..4
    sum.low[k] = atomicExchange(&sums[8 * index + k], 0);
    sum.high[k] = atomicExchange(&sums[8 * index + 4 + k], 0);
    #end
    return sum;
}
#end

/// For each component, the power of two that takes the largest payload to just under 2^`SHARE_BITS`.
fn scale_exponents() -> vec4<i32> {
    var bits: vec4<u32>;
    #unroll k in 0..4
    bits[k] = atomicLoad(&peaks[PAYLOAD + 4u * DEPOSIT + u32(k)]);
    #end
    return min(SHARE_BITS + 126 - vec4<i32>(bits >> vec4(23u)), vec4(select(120, 254, IS_F64)));
}
