// Puts back the gas that has left, by one factor on all densities.

#include gas/budget

var<storage, read_write> field: array<Vec4>;
var<storage, read_write> energy: array<Vec4>;

@compute @workgroup_size(THREADS)
fn weigh_gas(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    var total: Wide;
    for (var turn = 0u; turn < PER_THREAD; turn++) {
        let number = ((group.x + group.y * ROW_GROUPS) * PER_THREAD + turn) * THREADS + lane;
        let cell = unravelled(number, PADDED - 2 * GHOSTS);
        if !is_beyond(cell, 0) {
            // The background and the deviation are summed apart, so that f32 keeps a small deviation.
            let background = table_mass(cell);
            total = wide_add(total,
                wide_add(in_budget_units(background), in_budget_units(background * field[index_of(cell)].x)));
        }
    }
    add_to_budget(GAS_WEIGHED, total);
}

@compute @workgroup_size(THREADS)
fn restore_mass(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if !is_beyond(cell, 0) {
        let weighed = budget_entry(GAS_WEIGHED);
        let missing = wide_add(budget_entry(GAS_KEPT), wide_negated(weighed));
        let growth = wide_value(missing).x / wide_value(weighed).x;
        field[index_of(cell)].x += (1.0 + field[index_of(cell)].x) * growth;
        #if IS_IDEAL
        energy[index_of(cell)].x += (1.0 + energy[index_of(cell)].x) * growth;
        #end
    }
}
