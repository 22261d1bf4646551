// The ideal gas. A cell holds its energy, thermal and kinetic, over the background's thermal energy, less 1.
// Pressures and temperatures are deviations of the same kind. The kinetic energy is that of the velocity's deviation.

#include gas/laws

/// The background's thermal energy per unit of mass.
fn thermal_energy(cell: Cell) -> Real {
    return table_sound(cell) * table_sound(cell) * HEAT_CAPACITY;
}

/// The kinetic energy over the background's thermal energy.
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

/// The pressure floor. In thin, fast gas the pressure is a small difference of energies, and their errors may exceed
/// it. In f32 the floor must also stay above -1 once it is rounded.
fn least_pressure(cell: Cell, gas: Vec4) -> Real {
    let whole = (1.0 + gas.x) * (1.0 + table_first_temperature(cell)) + kinetic_share(cell, gas);
    return select(max(COLDEST * whole, 5e-7), COLDEST * whole, IS_F64) - 1.0;
}

fn floored_pressure(cell: Cell, gas: Vec4, energy: Real) -> Real {
    return max(pressure_of(cell, gas, energy), least_pressure(cell, gas));
}

/// The energy, raised to that of the pressure floor. A NaN stays, so that it is reported.
fn floored_energy(cell: Cell, gas: Vec4, energy: Real) -> Real {
    let least = least_pressure(cell, gas) + kinetic_share(cell, gas);
    return select(energy, least, energy < least && is_finite(energy));
}

/// The rate at which the temperature relaxes, by cooling and by damping.
fn cooling_rate(cell: Cell, gas: Vec4, energy: Real) -> Real {
    return cooling_of(cell, gas.x, isothermal_sound(cell, gas, floored_pressure(cell, gas, energy)))
        + table_damping(cell);
}

/// A time over the cooling time.
fn coolings_in(rate: Real, time: Real) -> Real {
    return min(rate * time, 1e15);
}

/// The energy that gas of this density and velocity has at its first temperature.
fn cooled_energy(cell: Cell, gas: Vec4) -> Real {
    return gas.x + (1.0 + gas.x) * table_first_temperature(cell) + kinetic_share(cell, gas);
}
