// Loads each particle's payload with the kinetic energy that the drag has taken from it; see docs/energy.md.

/// The velocity less the gas's background, with a change of the momentum.
fn through_background(grain: Grain, change: Vec3) -> Vec3 {
    if IS_CURVED {
        return deviation_of(grain) + change / scale_factors_at(grain.position);
    }
    return grain.momentum - species_slip(grain.species) + change;
}

/// The force on a particle, without the drag and the inertial force.
fn outside_pull(grain: Grain) -> Vec3 {
    return gravity_on(grain) + species_force(grain.species) + gather_module_pull(grain.position);
}

/// The kinetic energy that the drag took in the kick. `impulse` is what the kick gave the gas.
fn kick_work(grain: Grain, impulse: Vec3, flies: bool) -> Real {
    let weight = grain.mass * species_feedback(grain.species);
    let lost = impulse / select(1.0, weight, weight > 0.0);
    let back = select(implicit_change(grain, outside_pull(grain) - lost / clock.span, -clock.span), lost, flies);
    return dot(impulse / scale_factors_at(grain.position), through_background(grain, 0.5 * back));
}

/// The kinetic energy that a particle loses as it follows its share of the gas's change.
fn follow_work(grain: Grain, follow: Real, flies: bool) -> Real {
    let change = follow * gather_response(grain.position).xyz;
    let pushed = select(clock.span * (outside_pull(grain) + inertial_force(grain, Vec3(0.0))), Vec3(0.0), flies);
    let weight = grain.mass * species_feedback(grain.species);
    return -weight * dot(change / scale_factors_at(grain.position), through_background(grain, 0.5 * (change - pushed)));
}
