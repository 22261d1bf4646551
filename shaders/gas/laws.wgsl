// The viscosity and the rate of cooling, which may follow the flow. `density` is a deviation, and `sound` is sqrt(p /
// rho).
//
// Where a formula has no value, as it may beyond an end, the table's first value stands for it.

/// The coordinates of a cell's centre. A periodic ghost has those of the cell that it copies.
fn home_of(cell: Cell) -> Vec3 {
    var home = block.origin + cell;
    #unroll axis in AXES
    if LOWER_ENDS[axis] == PERIODIC_END {
        home[axis] = wrapped(home[axis], SHAPE[axis]);
    }
    #end
    return coordinates(home, Vec3(0.0));
}

fn viscosity_of(cell: Cell, density: Real, sound: Real) -> Real {
    #if VISCOSITY_FOLLOWS
    let value = formula_viscosity(home_of(cell), table_density(cell) * (1.0 + density), sound);
    return select(table_viscosity(cell), max(value, 0.0), is_finite(value));
    #else
    return table_viscosity(cell);
    #end
}

fn cooling_of(cell: Cell, density: Real, sound: Real) -> Real {
    #if COOLING_FOLLOWS
    let value = formula_cooling(home_of(cell), table_density(cell) * (1.0 + density), sound);
    return select(table_cooling(cell), max(value, 0.0), is_finite(value));
    #else
    return table_cooling(cell);
    #end
}
