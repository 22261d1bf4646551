// Carries values along links: gas into ghosts, and deposits out of them. A link within a block is served at once;
// one between blocks goes through the mail.

/// The index in this block with flags above it, then the index or mail slot at the other end.
var<storage> links: array<vec2<u32>>;

struct Link {
    here: i32,
    there: i32,
    /// -1 for each component that changes sign.
    signs: vec4<i32>,
    /// +1 or -1 beyond the upper or lower shear-periodic end.
    shear: i32,
    is_mailed: bool,
}

fn link_of(number: u32) -> Link {
    let words = links[number];
    let flags = i32(words.x >> 26u);
    let flips = (vec4(0, flags, flags >> 1u, flags >> 2u)) & vec4(1);
    let signs = 1 - 2 * select(flips, flips.yzwx, IS_VECTOR_FIRST);
    return Link(i32(words.x & 0x3ffffffu), i32(words.y), signs, ((flags >> 3u) & 3) - 1, (flags & 32) != 0);
}

fn ring_index_of(index: i32) -> i32 {
    return index / STRIDES.y % PADDED.y - GHOSTS.y;
}

#if IS_FILL
var<storage, read_write> field: array<Vec4>;
var<storage, read_write> mail: array<Vec4>;

#if IS_SHEAR_PERIODIC
#include gas/remap
#end

fn collect(link: Link) -> Vec4 {
    #if IS_SHEAR_PERIODIC
    if link.shear != 0 {
        return remapped(link.here, ring_index_of(link.here), -Real(link.shear) * slide()) * Vec4(link.signs);
    }
    #end
    return field[link.here] * Vec4(link.signs);
}

fn deliver(index: i32, shear: i32, value: Vec4) {
    field[index] = value;
}
#else
#include grid/sums

var<storage, read_write> mail: array<Wide>;

fn collect(link: Link) -> Wide {
    let sum = take_sum(link.here);
    let negated = wide_negated(sum);
    let flips = link.signs < vec4(0);
    return Wide(select(sum.low, negated.low, flips), select(sum.high, negated.high, flips));
}

fn deliver(index: i32, shear: i32, sum: Wide) {
    if !IS_SHEAR_FOLD {
        add_wide(index, sum);
        return;
    }
    let distance = -Real(shear) * slide();
    let below = wide_rounded(wide_value(sum) * (distance - floor(distance)));
    let ring_index = ring_index_of(index);
    let landing = ring_index - i32(floor(distance));
    add_wide(index + (wrapped(landing - 1, SHAPE.y) - ring_index) * STRIDES.y, below);
    add_wide(index + (wrapped(landing, SHAPE.y) - ring_index) * STRIDES.y, wide_add(sum, wide_negated(below)));
}
#end

@compute @workgroup_size(THREADS)
fn send(@builtin(global_invocation_id) id: vec3<u32>) {
    if thread_number(id) >= arrayLength(&links) {
        return;
    }
    let link = link_of(thread_number(id));
    let value = collect(link);
    if HAS_BLOCKS && link.is_mailed {
        mail[link.there] = value;
    } else {
        deliver(link.there, link.shear, value);
    }
}

@compute @workgroup_size(THREADS)
fn receive(@builtin(global_invocation_id) id: vec3<u32>) {
    if thread_number(id) < arrayLength(&links) {
        let link = link_of(thread_number(id));
        deliver(link.here, link.shear, mail[link.there]);
    }
}
