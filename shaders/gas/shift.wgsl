// Orbital advection over half the cycle.

#include gas/remap

var<storage> field: array<Vec4>;
var<storage, read_write> out: array<Vec4>;

@compute @workgroup_size(THREADS)
fn shift(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if !is_beyond(cell, 0) {
        out[index_of(cell)] = remapped(index_of(cell), cell[AZIMUTH], 0.5 * clock.span * table_ring_rate(cell));
    }
}

/// Stores the mass that orbital advection moves through each face in half a cycle. The first half is indexed by the
/// cells after the shift and the second by those before it, so both match the rings in the middle of the cycle.
@compute @workgroup_size(THREADS)
fn view_ring_flow(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) || !(IS_FIRST || has_tight_dust()) {
        return;
    }
    let distance = 0.5 * clock.span * table_ring_rate(cell);
    let whole = floor(distance + 0.5);
    let share = distance - floor(distance);
    let source = cell[AZIMUTH] - select(0, i32(whole), IS_FIRST);
    // Backwards, the remap shifts by one cell more, and then forwards by the share.
    let is_backwards = whole > floor(distance);
    var q: array<Vec4, 5>;
    #unroll m in 0..5
    q[m] = Vec4(ring_cell(index_of(cell), cell[AZIMUTH], source + i32(is_backwards) + m - 3).x, 0.0, 0.0, 0.0);
    #end
    let own = select(q[3].x, q[2].x, is_backwards);
    let crossing = share * carried(q, share).x - select(0.0, own, is_backwards);
    out[index_of(cell)] = Vec4(own, crossing, distance - whole, table_mass(cell));
}
