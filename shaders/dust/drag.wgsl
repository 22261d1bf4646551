// The gas that a particle's drag acts towards.

#include dust/gather

/// The code of a particle that this thread found beyond the halo.
var<private> reach_fault: u32;

/// The change of the gas's momentum over the last cycle, then how heavy the dust is, with the weights that the particle
/// deposited by.
fn gather_response(position: Position) -> Vec4 {
    return gather(RESPONSE + index_of(within_reach(local_cell(position), 0)), weights_at(position));
}

/// The acceleration that physics modules add, with the same weights.
fn gather_module_pull(position: Position) -> Vec3 {
    var pull = Vec3(0.0);
    #unroll field in DUST_PULLS
    pull += gather(field + index_of(within_reach(local_cell(position), 0)), weights_at(position)).yzw;
    #end
    return pull;
}

/// An ideal gas's isothermal sound speed at a position. For isothermal gas the formulas already hold it.
fn gather_sound_speed(position: Position) -> Real {
    var sound = Real(0.0);
    #unroll field in SOUNDS
    sound = gather(field + index_of(within_reach(local_cell(position), REACH)), weights_at(position)).x;
    #end
    return sound;
}

/// Of a module's pull over the cycle, a particle keeps the share 1 - beta. Its drag hands the rest to the gas.
fn kept_of_pull(grain: Grain, pull: Vec3, follow: Real) -> Vec3 {
    let time = (1.0 - abs(follow)) * clock.span;
    if IS_CURVED {
        // With the centrifugal force that the mean change of the angular momentum adds, in a thin disk.
        let change = time * pull;
        let inverse = 1.0 / scale_factors_at(grain.position).y;
        let spin = whole_momentum(grain).y + 0.5 * change.y;
        return change + Vec3(time * (spin * inverse) * (change.y * inverse) * inverse, 0.0, 0.0);
    }
    return with_coriolis(time * pull, time);
}

/// The gas's density and momentum at a position. The momentum has the particle's reference, but is less the gas's
/// drift.
fn gather_gas(grain: Grain, position: Position) -> Vec4 {
    var gas: Vec4;
    if IS_GAS_ANALYTIC {
        gas = formula_gas(coordinates_of(position)) * Vec4(1.0, scale_factors_at(position));
        gas[AZIMUTH + 1] = sealed(gas[AZIMUTH + 1] - spin_at(grain.position.cell.x));
        return gas;
    }
    let local = local_cell(position);
    let cell = within_reach(local, REACH);
    reach_fault = select(reach_fault, fault_code(position.cell), any(cell != local) && !grain.is_lost);
    #if GATHERS_VELOCITY
    gas = gather(SEEN + index_of(cell), weights_across_axis(position)).wxyz;
    // The background's formula need not hold across the axis.
    let background = formula_rotation(coordinates_of(position));
    gas[AZIMUTH + 1] += select(0.0, background, is_finite(background));
    return gas * Vec4(1.0, scale_factors_at(position));
    #else
    let weights = weights_at(position);
    gas = gather(SEEN + index_of(cell), weights).wxyz;
    let here = position.cell.x;
    var rotation: Real;
    if HAS_KEPLER {
        let ring = kepler(here);
        let offset = offset_of(position).x;
        rotation = ring.x + offset * (ring.y + offset * ring.z);
    } else {
        rotation = weights[0].x * spin_change(here, here - 1) + weights[2].x * spin_change(here, here + 1);
    }
    gas[AZIMUTH + 1] += rotation + spin_change(grain.position.cell.x, here);
    return gas;
    #end
}

/// 1 / stopping time, in gas of this density, at this slip of the momentum.
fn drag_rate(grain: Grain, density: Real, slip: Vec3) -> Real {
    if IS_DRAG_CONSTANT {
        return species_drag_rate(grain.species);
    }
    let speed = length(slip / scale_factors_at(grain.position));
    return formula_drag_rate(grain.species, coordinates_of(grain.position),
        density, gather_sound_speed(grain.position), speed, grain.size);
}

/// The drag's relaxation over the cycle. Only a second kick is fitted to the dust's heaviness.
fn relaxation_of(rate: Real, heaviness: Real) -> Relaxation {
    if LOADS == REFIT {
        return fitted(rate * clock.span, heaviness);
    }
    return exponential(rate * clock.span);
}
