// The ideal gas's fluxes through a face, per unit of background density, less the background's own.

#include gas/riemann

/// A state with its pressure, or the fluxes of mass and momentum with that of the energy.
struct Ideal {
    gas: Vec4,
    heat: Real,
}

/// The energy less the background's. `square` is the background's p / rho.
fn excess_energy(state: Ideal, square: Real) -> Real {
    return square * HEAT_CAPACITY * state.heat + 0.5 * (1.0 + state.gas.x) * dot(state.gas.yzw, state.gas.yzw);
}

/// The flux of a state with this excess energy and excess pressure, as seen by a wave that moves at `advection -
/// passing`.
fn flux_past(gas: Vec4, energy: Real, pressure: Real, normal: i32, passing: Real, square: Real) -> Ideal {
    let speed = passing + gas[normal];
    var flux = speed * (1.0 + gas.x) * gas;
    flux.x = gas[normal] + speed * gas.x;
    flux[normal] += pressure;
    return Ideal(flux, speed * energy + (square * (HEAT_CAPACITY + 1.0) + pressure) * gas[normal]);
}

/// The HLL or HLLC flux of ideal gas. The arguments are those of `riemann_flux`; `sound` is the background's isothermal
/// sound speed.
fn ideal_flux(left_state: Ideal, right_state: Ideal, normal: i32, rise: Real, advection: Real, sound: Real) -> Ideal {
    var left = left_state;
    var right = right_state;
    let square = sound * sound;
    let densities = 1.0 + vec2(left.gas.x, right.gas.x);
    let pressures = square * vec2(left.heat, right.heat);
    let sounds = sqrt(GAMMA * max(square + pressures, vec2(1e-30 * square)) / densities);
    if IS_LOW_MACH {
        let removed = removed_jump(left.gas, right.gas, normal, rise, advection, min(sounds.x, sounds.y));
        left.gas[normal] += removed;
        right.gas[normal] -= removed;
    }
    let own = vec2(left.gas[normal], right.gas[normal]);
    // The outer waves, less the advection.
    let waves = vec2(min(own.x - sounds.x, own.y - sounds.y), max(own.x + sounds.x, own.y + sounds.y));
    let energies = vec2(excess_energy(left, square), excess_energy(right, square));
    if IS_HLL {
        let bounds = vec2(min(waves.x + advection, 0.0), max(waves.y + advection, 0.0));
        let share = vec2(bounds.y, -bounds.x) * (1.0 / (bounds.y - bounds.x));
        let from_left = flux_past(left.gas, energies.x, pressures.x, normal, advection - bounds.x, square);
        let from_right = flux_past(right.gas, energies.y, pressures.y, normal, advection - bounds.y, square);
        return Ideal(share.x * from_left.gas + share.y * from_right.gas,
            dot(share, vec2(from_left.heat, from_right.heat)));
    }

    // HLLC (Toro, Spruce & Speares 1994), from the side of the contact on which the face lies.
    let swept = densities * (waves - own);
    let contact = (pressures.y - pressures.x + swept.x * own.x - swept.y * own.y) / (swept.x - swept.y);
    let is_left = contact + advection > 0.0;
    let outer = select(Vec4(waves.y, swept.y, pressures.y, energies.y), Vec4(waves.x, swept.x, pressures.x, energies.x),
        is_left);
    var gas = select(right.gas, left.gas, is_left);
    let is_supersonic = (outer.x + advection > 0.0) == is_left;
    let change = select(contact - gas[normal], 0.0, is_supersonic);
    let squeeze = change / (outer.x - contact);
    let pressure = outer.z + outer.y * change;
    let work = (square + pressure) * squeeze + outer.y * squeeze * gas[normal];
    gas.x += (1.0 + gas.x) * squeeze;
    gas[normal] += change;
    let energy = outer.w + (square * HEAT_CAPACITY + outer.w) * squeeze + work;
    return flux_past(gas, energy, pressure, normal, advection, square);
}
