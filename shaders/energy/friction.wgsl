// Heats the gas by the drag's friction: the energy that the dust has given up, less the work done on the gas.
//
// The second number of the energy's quad is the cell's ledger of those two, through a cycle.

#include grid/sums
#include gas/account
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

/// What a unit of a cell's ledger counts for in the account.
fn account_factor(cell: Cell) -> Real {
    return table_mass(cell) * FRICTION_SCALE.x * power_of_two(bitcast<i32>(atomicLoad(&peaks[GAS_EXPONENT])));
}

/// The sum by sign is of this part of a ledger, without its sign.
fn counted_part(cell: Cell, ledger: Real) -> Real {
    return min(abs(ledger), FRICTION_SCALE.y / account_factor(cell));
}

@compute @workgroup_size(THREADS)
fn sum_ledger(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if !is_beyond(cell, 0) {
        let ledger = energy[index_of(cell)].y + deposited_energy(cell);
        energy[index_of(cell)].y = ledger;
        let part = Vec4(counted_part(cell, ledger) * account_factor(cell), 0.0, 0.0, 0.0);
        enter(select(FRICTION, FRICTION + 2u, ledger < 0.0), wide_rounded(part));
    }
}

/// The lesser of the two sums is cancelled, against as much of the other.
@compute @workgroup_size(THREADS)
fn close_ledger(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    let before = energy[index_of(cell)];
    let gas = field[index_of(cell)];
    let totals = vec2(wide_value(account_entry(FRICTION)).x, wide_value(account_entry(FRICTION + 2u)).x);
    let cancelled = min(totals.x, totals.y) / max(select(totals.x, totals.y, before.y < 0.0), 1.0);
    var heat = (before.y - sign(before.y) * cancelled * counted_part(cell, before.y)) / thermal_energy(cell);
    if COOLS {
        // As if it had come steadily through the cycle.
        heat *= exponential(coolings_in(cooling_rate(cell, gas, before.x), clock.span)).phi;
    }
    let after = floored_energy(cell, gas, before.x + heat);
    energy[index_of(cell)] = Vec4(after, 0.0, 0.0, 0.0);
    report_ideal(cell, gas, after);
}
