// Orbital advection over half the cycle.

#include gas/remap

var<storage> field: array<Vec4>;
var<storage, read_write> out: array<Vec4>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if !is_beyond(cell, 0) {
        out[index_of(cell)] = shifted(index_of(cell), cell[AZIMUTH], 0.5 * clock.span * table_ring_rate(cell));
    }
}
