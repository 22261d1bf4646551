// The gas's density at the middle of the cycle.

var<storage> gas: array<Vec4>;
var<storage, read_write> gas_weight: array<Vec4>;

fn mass_flux(cell: Cell, axis: i32) -> Real {
    let state = gas[index_of(cell)];
    return state.x * table_advection(cell)[axis] + (1.0 + state.x) * state[axis + 1];
}

/// The gas's deviation half a cycle on, by centred fluxes. It stays within a factor of 2 of the present density.
fn deviation_ahead(cell: Cell) -> Real {
    var inflow = Real(0.0);
    #unroll axis in AXES
    let here = mass_flux(cell, axis);
    inflow += table_lower_weight(cell)[axis] * (mass_flux(stepped(cell, axis, -1), axis) + here)
        - table_upper_weight(cell)[axis] * (here + mass_flux(stepped(cell, axis, 1), axis));
    #end
    let now = gas[index_of(cell)].x;
    return now + max(min(0.25 * clock.span * inflow, 1.0 + now), -0.5 * (1.0 + now));
}
