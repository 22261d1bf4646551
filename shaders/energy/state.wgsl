// The ideal gas. A cell holds its energy, thermal and kinetic, over the background's thermal energy, less 1.
// Pressures and temperatures are deviations of the same kind. The kinetic energy is that of the velocity's deviation.

/// The background's thermal energy per unit of mass.
fn thermal_energy(cell: Cell) -> Real {
    return table_sound(cell) * table_sound(cell) * HEAT_CAPACITY;
}

/// Over the background's thermal energy.
fn kinetic_share(cell: Cell, gas: Vec4) -> Real {
    return 0.5 * (1.0 + gas.x) * dot(gas.yzw, gas.yzw) / thermal_energy(cell);
}

fn pressure_of(cell: Cell, gas: Vec4, energy: Real) -> Real {
    return energy - kinetic_share(cell, gas);
}

/// sqrt(p / rho)
fn isothermal_sound(cell: Cell, gas: Vec4, pressure: Real) -> Real {
    return table_sound(cell) * sqrt(max(1.0 + pressure, 1e-30) / (1.0 + gas.x));
}

fn is_physical(gas: Vec4, pressure: Real) -> bool {
    return is_finite(gas.x + gas.y + gas.z + gas.w + pressure) && gas.x > -1.0 && pressure > -1.0;
}

/// A time over the cooling time.
fn coolings_in(cell: Cell, time: Real) -> Real {
    return min(table_cooling(cell) * time, 1e15);
}
