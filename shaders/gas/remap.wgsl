// Moves a ring of `field` along y or phi by any distance, conserving mass and momentum.

#include gas/reconstruct

fn ring_cell(index: i32, ring_index: i32, source: i32) -> Vec4 {
    return field[index + (wrapped(source, SHAPE[AZIMUTH]) - ring_index) * STRIDES[AZIMUTH]];
}

/// The mean over the share of the middle cell that leaves through its upper face.
fn carried(q: array<Vec4, 5>, share: Real) -> Vec4 {
    let faces = reconstruct(q);
    return faces.upper + swept(faces.upper, q[2], faces.lower, share);
}

/// What the cell at `index`, which is number `ring_index` of its ring, holds once the ring has moved `distance` cells.
fn remapped(index: i32, ring_index: i32, distance: Real) -> Vec4 {
    let share = distance - floor(distance);
    let source = ring_index - i32(floor(distance));
    #if IS_REMAP_LINEAR
    let here = ring_cell(index, ring_index, source);
    return here + share * (ring_cell(index, ring_index, source - 1) - here);
    #else
    var q: array<Vec4, 6>;
    #unroll m in 0..6
    let gas = ring_cell(index, ring_index, source + m - 3);
    q[m] = Vec4(gas.x, (1.0 + gas.x) * gas.yzw);
    #end
    #if IS_REMAP_SMOOTH
    var result = Vec4(0.0);
    #unroll m in 0..6
    var weight = Real(1.0);
    #unroll other in 0..6
    weight *= select((Real(3 - other) - share) * (1.0 / Real(m - other + i32(m == other))), 1.0, m == other);
    #end
    result += weight * q[m];
    #end
    #else
    let entering = carried(array(q[0], q[1], q[2], q[3], q[4]), share);
    let leaving = carried(array(q[1], q[2], q[3], q[4], q[5]), share);
    let result = q[3] + share * (entering - leaving);
    #end
    return Vec4(result.x, result.yzw / (1.0 + result.x));
    #end
}
