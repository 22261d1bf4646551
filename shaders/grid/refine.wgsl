// One correction of the gas's change over a cycle; see src/solver/refinement.rs.

#include grid/sums

var<storage, read_write> gas: array<Vec4>;
var<storage> start: array<Vec4>;
var<storage, read_write> drag: array<Vec4>;
var<storage, read_write> response: array<Vec4>;

/// The first pass keeps b in place of the drag's impulse, which has served.
@compute @workgroup_size(THREADS)
fn refine(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    let index = index_of(cell);
    let arms = table_arm(cell).xyz;
    let state = gas[index];
    let density = 1.0 + state.x;
    let change = state.yzw - start[index].yzw;
    var load = drag[index];
    if IS_FIRST {
        load = Vec4(load.x, change * (density + load.x));
        drag[index] = load;
    }
    let taken = (wide_value(take_sum(index)) * powers_of_two(-scale_exponents())).yzw / (table_mass(cell) * arms);
    let correction = (load.yzw - change * density - taken) * (WEIGHT / (density + load.x));
    gas[index] = Vec4(state.x, state.yzw + correction);
    response[index] = Vec4((change + correction) * arms, 0.0);
}
