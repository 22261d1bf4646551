// Moves tight particles with the gas's mass fluxes, in place of its cells' velocities; see docs/coupling.md.

#include dust/flow

/// An estimate of the drag rate from a cycle's beta: beta / ((1 - beta) span). It lies between the rate and half of it.
fn following_rate(follow: Real, span: Real) -> Real {
    return follow / (max(1.0 - follow, 1e-7) * span);
}

/// Whether a particle would be tight in the cell that sound is slowest to cross.
fn may_be_tight(follow: Real, span: Real) -> bool {
    return following_rate(follow, span) * LONGEST_CROSSING > TIGHT.x;
}

/// The share of a particle's displacement that is taken from the gas's fluxes. Next to the axis it is zero, as a
/// displacement counted in cells means little there.
fn tight_share(position: Position, cell: Cell, follow: Real) -> Real {
    var crossing = Real(0.0);
    #unroll axis in AXES
    crossing = max(crossing, 1.0 / (table_inverse_length(cell)[axis] * table_sound(cell)));
    #end
    let tightness = following_rate(follow, clock.span) * min(crossing, LONGEST_CROSSING);
    let index = Vec3(position.cell) + 0.5 + offset_of(position);
    let lower = select(Vec3(1.0), clamp(index - 1.0, Vec3(0.0), Vec3(1.0)), LOWER_ENDS == Cell(AXIS_END));
    let upper = select(Vec3(1.0), clamp(Vec3(SHAPE) - index - 1.0, Vec3(0.0), Vec3(1.0)), UPPER_ENDS == Cell(AXIS_END));
    let away = lower * upper;
    return clamp((tightness - TIGHT.x) * (1.0 / (TIGHT.y - TIGHT.x)), 0.0, 1.0) * away.x * away.y * away.z;
}

/// The cells that a drift covers in a time.
fn cells_drifted(grain: Grain, time: Real) -> Vec3 {
    let distance = (steady_rates(grain) + own_rates(grain)) * time;
    var way = Vec3(0.0);
    #unroll axis in AXES
    way[axis] = cells_spanned(axis, grain.position.cell, offset_of(grain.position), distance[axis]);
    #end
    return way;
}

/// The cells by which a particle has slipped through the gas in the cycle: its stopping time, times the momentum that
/// the drag has taken from it.
fn slipped(first: Grain, change: Vec3, rate: Real) -> Vec3 {
    var force = gravity_on(first) + species_force(first.species) + inertial_force(first, change);
    if IS_PULLED {
        force += gather_module_pull(first.position);
    }
    let scale_factors = scale_factors_at(first.position);
    let cells = (force * clock.span - change) / (rate * scale_factors * scale_factors)
        * cell_density_at(first.position);
    return select(Vec3(0.0), cells, ACTIVE);
}

/// The displacement, in cells, that the gas's fluxes add to a tight particle's second drift.
fn flux_displacement(kicked: Grain, follow: Real, opening: Vec4) -> Vec3 {
    var first = kicked;
    var last = kicked;
    first.momentum = opening.yzw;
    let response = gather_response(kicked.position);
    last.momentum += follow * response.xyz;
    let slip = slipped(first, last.momentum - first.momentum, opening.x);

    let cell = within_reach(local_cell(kicked.position), 0);
    let middle = offset_of(kicked.position);
    var point = shifted(FIRST_RING_FLOW, cell, middle + cells_drifted(first, -0.5 * clock.span));
    point = flowed(cell, point + 0.5 * slip) + 0.5 * slip;
    point = shifted(SECOND_RING_FLOW, cell, point);
    let further =
        clamp(point - middle - cells_drifted(last, 0.5 * clock.span), Vec3(-MOST_CARRIED), Vec3(MOST_CARRIED));
    // Gas in heavy dust diffuses with next to no viscosity, and a disk that did so would be overstable.
    let is_across_orbits = Cell(0, 1, 2) < Cell(select(0, AZIMUTH, IS_CURVED));
    let share =
        tight_share(kicked.position, cell, follow) * select(Vec3(1.0), Vec3(1.0 - response.w), is_across_orbits);
    return select(Vec3(0.0), further * share, share > Vec3(0.0));
}

@compute @workgroup_size(THREADS)
fn carry(@builtin(global_invocation_id) id: vec3<u32>) {
    if !has_tight_dust() {
        return;
    }
    let first = first_particle(id);
    for (var number = first; number < particles_end(first); number += THREADS) {
        let follow = tags[number].follow;
        if !is_vacant(positions[number]) && may_be_tight(follow, clock.span) {
            openings[number] =
                Vec4(0.0, flux_displacement(grain_of(number, positions[number]), follow, openings[number]));
        }
    }
}
