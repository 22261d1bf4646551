// The kick at the midpoint of a cycle, and what it leaves to the gas.
//
// The momentum changes by phi span (drag + a), with the other acceleration a taken at the mean of the old and new
// momentum. The back-reaction on the gas is the drag's part of that: mass span (beta a - phi drag).

struct Kick {
    change: Vec3,
    /// Per unit of the particle's mass: the share of the gas's change that it is yet to take up, then the impulse.
    payload: Vec4,
    drag_rate: Real,
}

/// The rate at which gravity changes the momentum. In an orbiting disk it includes the centrifugal force of the
/// reference angular momentum; see src/backend/gpu/source/orbit.rs.
fn gravity_on(grain: Grain) -> Vec3 {
    let x = coordinates_of(grain.position);
    var gravity = formula_gravity(x) * scale_factors_at(grain.position);
    #if IS_ORBITING
    let ring = clamp(grain.position.cell.x, 0, SHAPE.x - 1);
    let anchor = Vec3(coordinates(Cell(ring), Vec3(0.0)).x, ANCHOR.yz);
    let outwards = distance_spanned(0, ring, Real(grain.position.cell.x - ring) + offset_of(grain.position).x);
    let change = net_pull_change(anchor, Vec3(outwards, x.yz - anchor.yz), spin_at(ring));
    gravity.x = shared_entry(RING_PULL_START + ring) + change + formula_changing_gravity(x).x;
    #end
    return gravity;
}

/// The rest of the Coriolis or centrifugal acceleration, as a mean over a change of the momentum.
fn inertial_force(grain: Grain, change: Vec3) -> Vec3 {
    if !IS_CURVED {
        return Vec3(DUST_CORIOLIS * (grain.momentum + 0.5 * change).yx, 0.0);
    }
    let before = whole_momentum(grain);
    let inverse = 1.0 / scale_factors_at(grain.position);
    let squares = (before * (before + change) + 0.5 * change * change) * inverse * inverse;
    var outwards = squares;
    if IS_ORBITING {
        let own = grain.momentum;
        let excess = reference_of(grain) * (2.0 * own + change) + own * (own + change) + 0.5 * change * change;
        outwards = excess * inverse * inverse;
    }
    if IS_SPHERICAL {
        let cotangent = real_cos(coordinates_of(grain.position).y) * inverse.z / inverse.y;
        return Vec3((outwards.y + outwards.z) * inverse.y, squares.z * cotangent, 0.0);
    }
    return Vec3(outwards.y * inverse.y, 0.0, 0.0);
}

/// Solves change = time (force + inertial_force(change)).
fn implicit_change(grain: Grain, force: Vec3, time: Real) -> Vec3 {
    if !IS_CURVED {
        return with_coriolis(time * (force + inertial_force(grain, Vec3(0.0))), time);
    }
    // Each component's force depends only on the later ones: phi is known, then theta, then the radius.
    var change = time * force;
    if IS_SPHERICAL {
        change = time * (force + inertial_force(grain, change));
    }
    return time * (force + inertial_force(grain, change));
}

/// The gas at the mean position under the drag's fading memory: the midpoint when drag is weak, and the end point when
/// it is stiff. This keeps the positions of tightly coupled particles second order.
fn gather_leading_gas(grain: Grain, heaviness: Real) -> Vec4 {
    var density: Real;
    if IS_GAS_ANALYTIC {
        density = formula_gas(coordinates_of(grain.position)).x;
    } else {
        density = views[SEEN + index_of(within_reach(local_cell(grain.position), REACH))].w;
    }
    let relaxation = relaxation_of(drag_rate(grain, density, Vec3(0.0)), heaviness);
    let lead = (relaxation.lag / relaxation.phi - 0.5) * clock.span;
    let cells = lead * cell_rates(grain);
    var ahead = grain.position;
    #unroll axis in AXES
    ahead = shift(ahead, axis, cells[axis]);
    #end
    var gas = gather_gas(grain, ahead);
    if !HAS_ORBITAL_ADVECTION {
        gas.z -= SHEAR * lead * whole_momentum(grain).x;
    }
    return gas;
}

/// The kick, and its back-reaction. A particle in flight takes only the drag.
fn kick_of(grain: Grain, flies: bool, heaviness: Real) -> Kick {
    var gas: Vec4;
    if IS_IMPLICIT {
        gas = gather_leading_gas(grain, heaviness);
    } else {
        gas = gather_gas(grain, grain.position);
    }
    let span = clock.span;
    let steady_slip = species_slip(grain.species);
    let slip = gas.yzw - grain.momentum;
    let gravity = gravity_on(grain);
    let outside = gravity + species_force(grain.species);

    var rate = drag_rate(grain, gas.x, slip + steady_slip);
    if DRAG_USES_SLIP {
        // Once more, at the slip's mean over the step.
        let guess = exponential(rate * span);
        let pull = outside + inertial_force(grain, Vec3(0.0));
        rate = drag_rate(grain, gas.x, guess.phi * (slip + steady_slip) - guess.lag * span * pull);
    }
    var relaxation = relaxation_of(rate, heaviness);
    if IS_SEMI_IMPLICIT {
        relaxation = semi_implicit(rate * span);
    }

    // The drag and the frame's steady force. Both sides take this one number: constants rounded apart would leave a
    // steady force on the mixture.
    let pull = rate * slip + species_imbalance(grain.species) + (rate - species_drag_rate(grain.species)) * steady_slip;
    if flies {
        let change = relaxation.phi * span * (pull - species_force(grain.species));
        return Kick(change, Vec4(select(0.0, relaxation.beta, IS_IMPLICIT), -change), rate);
    }
    let change = implicit_change(grain, pull + gravity, relaxation.phi * span);
    let drag = pull - species_force(grain.species);
    let back_reaction = relaxation.beta * (outside + inertial_force(grain, change)) - relaxation.phi * drag;
    return Kick(change, Vec4(select(0.0, relaxation.beta, IS_IMPLICIT), span * back_reaction), rate);
}

/// The paper's explicit drag over the cycle, with the stopping time held above the step.
fn estimate(grain: Grain) -> Vec4 {
    let gas = gather_gas(grain, grain.position);
    let slip = gas.yzw - grain.momentum + species_slip(grain.species);
    return min(drag_rate(grain, gas.x, slip) * clock.span, 1.0) * Vec4(1.0, -slip);
}
