// Conserves mass and energy across the shear-periodic boundary. Each end took its own flux; it is given the mean of
// that and the other end's, which its ghost now holds.

#if IS_IDEAL
#include gas/ideal/state

// These two share a buffer.
var<storage, read_write> edge_flux: array<Vec4>;
var<storage, read_write> energy: array<Vec4>;
#else
var<storage> edge_flux: array<Vec4>;
#end
var<storage, read_write> out: array<Vec4>;

@compute @workgroup_size(THREADS)
fn mend_edges(@builtin(global_invocation_id) id: vec3<u32>) {
    var cell = unravelled(thread_number(id), Cell(2, PADDED.yz - 2 * GHOSTS.yz));
    let outwards = 2 * cell.x - 1;
    cell.x = cell.x * (SHAPE.x - 1) - block.origin.x;
    if cell.x < 0 || is_beyond(cell, 0) {
        return;
    }
    let index = index_of(cell);
    let gain = 0.5 * (edge_flux[index] - edge_flux[index + outwards]) * Real(outwards) * table_inverse_length(cell).x;
    out[index].x += gain.x;
    #if IS_IDEAL
    energy[index].x += gain.y / thermal_energy(cell);
    #end
}
