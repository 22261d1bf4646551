// Damps the shortest waves in heavy dust, which gain energy as its particles cross the cells; see docs/coupling.md.

#include gas/reconstruct
#include grid/resolve

fn gas_beside(cell: Cell, axis: i32, steps: i32) -> Vec4 {
    return loaded_gas[index_of(stepped(cell, axis, steps))];
}

/// Cells that the gas crosses per unit time, orbital advection included.
fn crossing_rate(cell: Cell, axis: i32) -> Real {
    let speed = abs(table_advection(cell)[axis] + loaded_gas[index_of(cell)][axis + 1]);
    return speed * table_inverse_length(cell)[axis] + select(0.0, abs(table_ring_rate(cell)), axis == AZIMUTH);
}

/// The momentum that enters through a face. The jump is that between limited linear profiles, so a smooth flow keeps
/// its order.
fn damping(cell: Cell, axis: i32, side: i32) -> Vec3 {
    let neighbour = stepped(cell, axis, side);
    let behind = gas_beside(cell, axis, 0) - gas_beside(cell, axis, -side);
    let own = gas_beside(cell, axis, side) - gas_beside(cell, axis, 0);
    let ahead = gas_beside(cell, axis, 2 * side) - gas_beside(cell, axis, side);
    let jump = (own - 0.5 * (minmod(behind, own) + minmod(own, ahead))).yzw;
    let cells = min(0.5 * (crossing_rate(cell, axis) + crossing_rate(neighbour, axis)) * clock.span, 0.5);
    let inertia = min(load[index_of(cell)].x, load[index_of(neighbour)].x) * heavy_share(cell, neighbour);
    let scale_factors = 0.5 * (table_scale_factor(cell).xyz + table_scale_factor(neighbour).xyz);
    let strength = min(cells * (1.0 / FAST), 1.0) * (DAMPING.y - DAMPING.x) + DAMPING.x;
    return select(Vec3(0.0), jump * scale_factors * (strength * inertia * cells), is_inner(neighbour, axis));
}

/// Applies the damping's impulse, which the gas shares with the dust that follows it. The response's scalar is left
/// with the cell's heavy share.
@compute @workgroup_size(THREADS)
fn damp(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    var impulse = Vec3(0.0);
    #unroll axis in AXES
    #unroll side in SIDES
    impulse += damping(cell, axis, side);
    #end
    #end
    let index = index_of(cell);
    let drag = per_gas_mass(cell, Vec4(load[index].x, impulse));
    let gas = loaded_gas[index];
    let change = drag.yzw / (1.0 + gas.x + drag.x);
    out[index] = Vec4(gas.x, gas.yzw + change);
    response[index] += Vec4(change * table_scale_factor(cell).xyz, heavy_share(cell, cell));
}
