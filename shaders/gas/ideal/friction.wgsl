// Heats the gas by the drag's friction: the energy that the dust has given up, less the work done on the gas.
//
// The second number of the energy's quad is the cell's friction heat: that difference, summed through a cycle.

#include grid/sums
#include gas/budget
#include gas/ideal/report

var<storage> field: array<Vec4>;
var<storage, read_write> energy: array<Vec4>;

fn deposited_energy(cell: Cell) -> Real {
    return wide_value(take_sum(index_of(cell))).x * power_of_two(-scale_exponents().x) / table_mass(cell);
}

@compute @workgroup_size(THREADS)
fn begin_friction(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if !is_beyond(cell, 0) {
        energy[index_of(cell)].y = deposited_energy(cell);
    }
}

/// The factor from a cell's friction heat to the integer units of the budget.
fn budget_factor(cell: Cell) -> Real {
    return table_mass(cell) * FRICTION_SCALE.x * power_of_two(bitcast<i32>(atomicLoad(&peaks[GAS_EXPONENT])));
}

/// |friction heat|, capped so that the budget's integer sums cannot overflow.
fn capped_friction(cell: Cell, friction: Real) -> Real {
    return min(abs(friction), FRICTION_SCALE.y / budget_factor(cell));
}

@compute @workgroup_size(THREADS)
fn sum_friction(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if !is_beyond(cell, 0) {
        let friction = energy[index_of(cell)].y + deposited_energy(cell);
        energy[index_of(cell)].y = friction;
        let part = Vec4(capped_friction(cell, friction) * budget_factor(cell), 0.0, 0.0, 0.0);
        add_to_budget(select(FRICTION, FRICTION + 2u, friction < 0.0), wide_rounded(part));
    }
}

/// Adds the friction heat to the energy. Of the sums over heated and cooled cells, the lesser cancels as much of the
/// other.
@compute @workgroup_size(THREADS)
fn add_friction(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    let before = energy[index_of(cell)];
    let gas = field[index_of(cell)];
    let totals = vec2(wide_value(budget_entry(FRICTION)).x, wide_value(budget_entry(FRICTION + 2u)).x);
    let cancelled = min(totals.x, totals.y) / max(select(totals.x, totals.y, before.y < 0.0), 1.0);
    var heat = (before.y - sign(before.y) * cancelled * capped_friction(cell, before.y)) / thermal_energy(cell);
    if COOLS {
        // As if it had come steadily through the cycle.
        heat *= exponential(coolings_in(cooling_rate(cell, gas, before.x), clock.span)).phi;
    }
    let after = floored_energy(cell, gas, before.x + heat);
    energy[index_of(cell)] = Vec4(after, 0.0, 0.0, 0.0);
    report_ideal(cell, gas, after);
}
