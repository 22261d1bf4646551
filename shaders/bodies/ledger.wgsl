// What blocks exchange with bodies, as entries of four 64-bit integers. Any order of adding gives the same bits.

/// The low and the high word of each.
var<storage, read_write> ledger: array<atomic<i32>>;

fn add_to_ledger(entry: i32, sum: Wide) {
    #unroll k in 0..4
    if sum.low[k] != 0 || sum.high[k] != 0 {
        let before = atomicAdd(&ledger[8 * entry + 2 * k], sum.low[k]);
        let high = sum.high[k] + carries(vec4(before), sum.low)[k];
        if high != 0 {
            atomicAdd(&ledger[8 * entry + 2 * k + 1], high);
        }
    }
    #end
}

/// Returns an entry, and sets it to zero.
fn take_entry(entry: i32) -> Vec4 {
    var sum: Wide;
    #unroll k in 0..4
    sum.low[k] = atomicExchange(&ledger[8 * entry + 2 * k], 0);
    sum.high[k] = atomicExchange(&ledger[8 * entry + 2 * k + 1], 0);
    #end
    return wide_value(sum);
}
