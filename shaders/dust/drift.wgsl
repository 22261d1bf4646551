// Moves a particle at constant momentum, and applies the boundaries.

/// The part of each coordinate's rate of change that comes from the reference and the shear.
fn steady_rates(grain: Grain) -> Vec3 {
    let scale_factors = scale_factors_at(grain.position);
    return reference_of(grain) / (scale_factors * scale_factors)
        - Vec3(0.0, SHEAR * coordinates_of(grain.position).x, 0.0);
}

fn own_rates(grain: Grain) -> Vec3 {
    let scale_factors = scale_factors_at(grain.position);
    return grain.momentum / (scale_factors * scale_factors);
}

/// Cells crossed per unit time, relative to the rings of gas.
fn cell_rates(grain: Grain) -> Vec3 {
    var rates = (steady_rates(grain) + own_rates(grain)) * cell_density_at(grain.position);
    if SHIFTS_RINGS {
        rates[AZIMUTH] -= ring_rate(grain.position);
    }
    return select(Vec3(0.0), rates, ACTIVE);
}

fn apply_boundary(start: Grain, axis: i32, is_beyond: bool, boundary: i32, mirror: i32) -> Grain {
    var grain = start;
    if boundary == OUTFLOW_END {
        grain.is_lost |= is_beyond;
    } else if is_beyond {
        grain.position.cell[axis] = clamp(mirror - grain.position.cell[axis], 0, SHAPE[axis] - 1);
        grain.position.offset[axis] = fraction_mirrored(grain.position.offset[axis]);
        grain.momentum[axis] = -grain.momentum[axis];
        if boundary == AXIS_END {
            grain.position.cell[AZIMUTH] = wrapped(grain.position.cell[AZIMUTH] + HALF_TURN, SHAPE[AZIMUTH]);
        }
    }
    return grain;
}

/// Moves along an axis by a number of cells.
fn travel(start: Grain, axis: i32, cells: Real) -> Grain {
    var grain = start;
    grain.position = shift(grain.position, axis, cells);
    if LOWER_ENDS[axis] != PERIODIC_END {
        grain = apply_boundary(grain, axis, grain.position.cell[axis] < 0, LOWER_ENDS[axis], -1);
        grain = apply_boundary(grain, axis, grain.position.cell[axis] >= SHAPE[axis], UPPER_ENDS[axis],
            2 * SHAPE[axis] - 1);
    }
    if axis == 0 {
        grain.momentum[AZIMUTH] += spin_change(grain.position.cell.x, start.position.cell.x);
    }
    return grain;
}

/// Drifts along one axis for a time, and then `further` cells more.
fn drift_along(start: Grain, axis: i32, time: Real, further: Real) -> Grain {
    var grain = start;
    if axis == 0 && !HAS_ORBITAL_ADVECTION {
        // The standard box keeps the whole velocity, so that relative to the shear changes.
        grain.momentum.y += SHEAR * time * whole_momentum(grain).x;
    }
    if !ACTIVE[axis] {
        return grain;
    }
    let steady = steady_rates(grain)[axis] * time;
    var distance = own_rates(grain)[axis] * time;
    if DRIFTS[axis] && !IS_STRETCHED[axis] {
        // Added apart, since in f32 the sum would round a small deviation away.
        grain.position = shift(grain.position, axis, steady * INVERSE_STEP[axis]);
    } else {
        distance += steady;
    }
    return travel(grain, axis, cells_spanned(axis, grain.position.cell, offset_of(grain.position), distance) + further);
}

/// Störmer-Verlet's drifts take the angles at the radius of the midpoint. So the first goes through the axes in order,
/// and the second in reverse.
fn drift_to_middle(grain: Grain, time: Real) -> Grain {
    return drift_along(drift_along(drift_along(grain, 0, time, 0.0), 1, time, 0.0), 2, time, 0.0);
}

fn drift_to_end(grain: Grain, time: Real, further: Vec3) -> Grain {
    return drift_along(drift_along(drift_along(grain, 2, time, further.z), 1, time, further.y), 0, time, further.x);
}

/// Takes a particle beyond a shear-periodic end to the other.
fn cross_shear(start: Position) -> Position {
    var position = start;
    position.cell.x = wrapped(start.cell.x, SHAPE.x);
    return shift(position, 1, Real((start.cell.x - position.cell.x) / SHAPE.x) * slide());
}
