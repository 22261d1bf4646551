// Heats the gas by the drag's friction: the energy that the dust has given up, less the work done on the gas.
//
// The second number of the energy's quad is the cell's ledger of those two, through a cycle.

#include grid/sums
#include energy/report

var<storage> field: array<Vec4>;
var<storage, read_write> energy: array<Vec4>;

fn deposited_energy(cell: Cell) -> Real {
    return wide_value(take_sum(index_of(cell))).x * power_of_two(-scale_exponents().x) / table_mass(cell);
}

@compute @workgroup_size(THREADS)
fn open_ledger(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if !is_beyond(cell, 0) {
        energy[index_of(cell)].y = deposited_energy(cell);
    }
}

@compute @workgroup_size(THREADS)
fn close_ledger(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    let before = energy[index_of(cell)];
    var heat = (before.y + deposited_energy(cell)) / thermal_energy(cell);
    if COOLS {
        // As if it had come steadily through the cycle.
        heat *= exponential(coolings_in(cell, clock.span)).phi;
    }
    energy[index_of(cell)] = Vec4(before.x + heat, 0.0, 0.0, 0.0);
    report_ideal(cell, field[index_of(cell)], before.x + heat);
}
