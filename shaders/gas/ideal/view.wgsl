// The isothermal sound speed, for stopping times that depend on it.

#include gas/ideal/state

var<storage> field: array<Vec4>;
var<storage> energy: array<Vec4>;
var<storage, read_write> out: array<Vec4>;

@compute @workgroup_size(THREADS)
fn view_sound(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, ALL_GHOSTS);
    if !is_beyond(cell, ALL_GHOSTS) {
        let gas = field[index_of(cell)];
        out[index_of(cell)].x = isothermal_sound(cell, gas, pressure_of(cell, gas, energy[index_of(cell)].x));
    }
}
