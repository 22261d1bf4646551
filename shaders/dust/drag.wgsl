// The gas that a particle's drag acts towards.

/// The code of a particle that this thread found beyond the halo.
var<private> reach_fault: u32;

/// Around a quad of `views`.
fn gather(index: i32, weights: Weights) -> Vec4 {
    var sum = Vec4(0.0);
    #unroll k in CLOUD_3
    #unroll j in CLOUD_2
    #unroll i in CLOUD_1
    let weight = weights[i + 1].x * (weights[j + 1].y * weights[k + 1].z);
    sum += weight * views[index + dot(Cell(i, j, k), STRIDES)];
    #end
    #end
    #end
    return sum;
}

/// The change of the gas's momentum over the last cycle, then how heavy the dust is, with the weights that the particle
/// deposited by.
fn response_at(place: Place) -> Vec4 {
    return gather(RESPONSE + index_of(within_reach(local_cell(place), 0)), weights_at(place));
}

/// The acceleration that physics modules add, with the same weights.
fn module_pull(place: Place) -> Vec3 {
    var pull = Vec3(0.0);
    #unroll field in DUST_PULLS
    pull += gather(field + index_of(within_reach(local_cell(place), 0)), weights_at(place)).yzw;
    #end
    return pull;
}

/// An ideal gas's isothermal sound speed. That of any other is already part of the formulas.
fn sound_at(place: Place) -> Real {
    var sound = Real(0.0);
    #unroll field in SOUNDS
    sound = gather(field + index_of(within_reach(local_cell(place), REACH)), weights_at(place)).x;
    #end
    return sound;
}

/// Of a module's pull over the cycle, a particle keeps the share 1 - beta. Its drag hands the rest to the gas.
fn kept_of_pull(pull: Vec3, follow: Real) -> Vec3 {
    let time = (1.0 - abs(follow)) * clock.span;
    return turned(time * pull, time);
}

/// A change over a time, with the Coriolis force that its own mean gives rise to.
fn turned(plain: Vec3, time: Real) -> Vec3 {
    let turn = 0.5 * time * DUST_CORIOLIS;
    return Vec3((plain.xy + turn * plain.yx) / (1.0 - turn.x * turn.y), plain.z);
}

/// The gas's density and momentum at a place, measured as the particle's own is but for the drifts.
fn gas_at(grain: Grain, place: Place) -> Vec4 {
    var gas: Vec4;
    if IS_GAS_ANALYTIC {
        gas = formula_gas(position_of(place)) * Vec4(1.0, arms_of(place));
        gas[AZIMUTH + 1] = sealed(gas[AZIMUTH + 1] - spin(grain.place.cell.x));
        return gas;
    }
    let local = local_cell(place);
    let cell = within_reach(local, REACH);
    reach_fault = select(reach_fault, fault_code(place.cell), any(cell != local) && !grain.is_lost);
    #if GATHERS_VELOCITY
    gas = gather(SEEN + index_of(cell), weights_across_axis(place)).wxyz;
    // The background's formula need not hold across the axis.
    let background = formula_rotation(position_of(place));
    gas[AZIMUTH + 1] += select(0.0, background, is_finite(background));
    return gas * Vec4(1.0, arms_of(place));
    #else
    let weights = weights_at(place);
    gas = gather(SEEN + index_of(cell), weights).wxyz;
    let here = place.cell.x;
    var rotation: Real;
    if HAS_KEPLER {
        let ring = kepler(here);
        let offset = offset_of(place).x;
        rotation = ring.x + offset * (ring.y + offset * ring.z);
    } else {
        rotation = weights[0].x * spin_change(here, here - 1) + weights[2].x * spin_change(here, here + 1);
    }
    gas[AZIMUTH + 1] += rotation + spin_change(grain.place.cell.x, here);
    return gas;
    #end
}

/// 1 / stopping time, in gas of this density, at this slip of the momentum.
fn drag_rate(grain: Grain, density: Real, slip: Vec3) -> Real {
    if IS_DRAG_CONSTANT {
        return species_drag_rate(grain.species);
    }
    let speed = length(slip / arms_of(grain.place));
    return formula_drag_rate(grain.species, position_of(grain.place), density, sound_at(grain.place), speed);
}

/// Over the cycle. Only a second kick is fitted to the dust's heaviness.
fn relaxation_of(rate: Real, heaviness: Real) -> Relaxation {
    if LOADS == REFIT {
        return fitted(rate * clock.span, heaviness);
    }
    return exponential(rate * clock.span);
}

/// The gas at the mean position under the drag's fading memory: the midpoint when drag is weak, and the end point when
/// it is stiff. This keeps the positions of tightly coupled particles second order.
fn read_leading_gas(grain: Grain, heaviness: Real) -> Vec4 {
    var density: Real;
    if IS_GAS_ANALYTIC {
        density = formula_gas(position_of(grain.place)).x;
    } else {
        density = views[SEEN + index_of(within_reach(local_cell(grain.place), REACH))].w;
    }
    let relaxation = relaxation_of(drag_rate(grain, density, Vec3(0.0)), heaviness);
    let lead = (relaxation.lag / relaxation.phi - 0.5) * clock.span;
    let cells = lead * cell_rates(grain);
    var ahead = grain.place;
    #unroll axis in AXES
    ahead = shift(ahead, axis, cells[axis]);
    #end
    var gas = gas_at(grain, ahead);
    if !HAS_ORBITAL_ADVECTION {
        gas.z -= SHEAR * lead * whole_momentum(grain).x;
    }
    return gas;
}
