// Half a cycle under gravity alone, in short steps, for a particle near a body or the axis; see src/model/flight.rs.
//
// A flight has Cartesian axes of its own, turned so that it starts at the azimuth 0.

/// The unit vectors of the grid's axes at a point, and its coordinates less those of the start.
struct Bearing {
    axes: array<Vec3, 3>,
    change: Vec3,
}

fn bearing(start: Vec3, way: Vec3) -> Bearing {
    let up = Vec3(0.0, 0.0, 1.0);
    if !IS_CURVED {
        return Bearing(array(Vec3(1.0, 0.0, 0.0), Vec3(0.0, 1.0, 0.0), up), way);
    }
    let point = start + way;
    let cylindrical_radius = max(sqrt(point.x * point.x + point.y * point.y), 1e-18);
    let out = Vec3(point.xy / cylindrical_radius, 0.0);
    let around = Vec3(-out.y, out.x, 0.0);
    // Differences of squares keep a short way exact.
    let outwards = (way.x * (start.x + point.x) + way.y * way.y) / (cylindrical_radius + start.x);
    let turn = real_atan2(point.y, point.x);
    if !IS_SPHERICAL {
        return Bearing(array(out, around, up), Vec3(outwards, turn, way.z));
    }
    let radius = sqrt(dot(point, point));
    let rise = dot(way, start + point) / (radius + sqrt(dot(start, start)));
    let tilt = real_atan2(outwards * start.z - way.z * start.x, cylindrical_radius * start.x + point.z * start.z);
    return Bearing(array(point / radius, (point.z * out - cylindrical_radius * up) / radius, around),
        Vec3(rise, tilt, turn));
}

fn along_axes(at: Bearing, vector: Vec3) -> Vec3 {
    return Vec3(dot(at.axes[0], vector), dot(at.axes[1], vector), dot(at.axes[2], vector));
}

fn from_axes(at: Bearing, parts: Vec3) -> Vec3 {
    return parts.x * at.axes[0] + parts.y * at.axes[1] + parts.z * at.axes[2];
}

/// The acceleration, and the steps per unit time that it calls for.
fn flight_pull(x: Vec3, start: Vec3, way: Vec3, velocity: Vec3, ago: Real) -> Vec4 {
    let at = bearing(start, way);
    let pull = formula_flight(x + select(Vec3(0.0), at.change, ACTIVE), along_axes(at, velocity), ago);
    let orbit = sqrt(sqrt(dot(pull.xyz, pull.xyz) / max(dot(start + way, start + way), 1e-30)));
    return Vec4(from_axes(at, pull.xyz), max(pull.w, orbit / FLIGHT_ANGLE));
}

/// A shearing box's Coriolis and tidal acceleration, on the whole velocity.
fn frame_pull(x: Vec3, velocity: Vec3) -> Vec3 {
    return 2.0 * (OMEGA * Vec3(velocity.y + SHEAR * x.x, -velocity.x, 0.0));
}

/// Flies for a time from `ago` before this kernel's moment, by Nyström's method of fourth order.
fn fly(first: Grain, ago: Real, time: Real) -> Grain {
    let x = coordinates_of(first.position);
    let scale_factors = scale_factors_at(first.position);
    var start = x;
    var moves = select(Vec3(0.0), Vec3(1.0), ACTIVE);
    if IS_CURVED {
        start = Vec3(scale_factors[AZIMUTH], 0.0, select(x.z, x.x * real_cos(x.y), IS_SPHERICAL));
        moves = Vec3(1.0, 1.0, moves[3 - AZIMUTH]);
    }
    var way = Vec3(0.0);
    var velocity = from_axes(bearing(start, way), velocity_of(first));
    velocity.y -= SHEAR * x.x;
    if OMEGA != 0.0 {
        moves.x = 1.0;
    }
    var left = time;
    while left > 0.0 {
        let now = ago - (time - left);
        let early = flight_pull(x, start, way, velocity, now);
        let wanted = max(left / max(ceil(left * early.w), 1.0), time / Real(MOST_FLIGHT_STEPS));
        let h = select(left, wanted, is_finite(early.w) && wanted < left);
        let first_pull = early.xyz + frame_pull(start + way, velocity);
        let half_way = way + moves * h * (0.5 * velocity + 0.125 * h * first_pull);
        let middle = flight_pull(x, start, half_way, velocity, now - 0.5 * h).xyz;
        let second = middle + frame_pull(start + half_way, velocity + 0.5 * h * first_pull);
        let third = middle + frame_pull(start + half_way, velocity + 0.5 * h * second);
        let whole_way = way + moves * h * (velocity + 0.5 * h * third);
        let late = flight_pull(x, start, whole_way, velocity, now - h).xyz
            + frame_pull(start + whole_way, velocity + h * third);
        way += moves * h * (velocity + h / 6.0 * (first_pull + (second + third)));
        velocity += h / 6.0 * (first_pull + 2.0 * (second + third) + late);
        left -= h;
    }

    velocity.y += SHEAR * (x.x + way.x);
    let at = bearing(start, way);
    var grain = first;
    let change = at.change;
    var end_scale_factors = Vec3(1.0);
    if IS_CURVED {
        end_scale_factors.y = x.x + change.x;
        end_scale_factors[AZIMUTH] = sqrt(dot((start + way).xy, (start + way).xy));
    }
    grain.momentum = along_axes(at, velocity) * end_scale_factors - reference_of(first);
    #unroll axis in AXES
    grain = travel(grain, axis, cells_spanned(axis, first.position.cell, offset_of(first.position), change[axis]));
    #end
    return grain;
}

fn move_with_rings(start: Grain, time: Real) -> Grain {
    var grain = start;
    if SHIFTS_RINGS {
        grain.position = shift(grain.position, AZIMUTH, time * ring_rate(grain.position));
    }
    return grain;
}

/// See `Flights::steep_rate`.
fn steep_rate(steepness: Real, drag_rate: Real) -> Real {
    return max(min(steepness / max(drag_rate, 1e-18), STEEP_PACES.x * drag_rate), STEEP_PACES.y * sqrt(steepness));
}

/// The cell rates of a particle in flight. Near the axis the azimuth sets no limit on the step, and any part of the
/// velocity may soon lie along the other axes.
fn flight_rates(grain: Grain) -> Vec3 {
    if !MEETS_AXIS {
        return cell_rates(grain);
    }
    let velocity = velocity_of(grain);
    var rates = sqrt(dot(velocity, velocity)) * cell_density_at(grain.position) / scale_factors_at(grain.position);
    rates[AZIMUTH] = 0.0;
    return select(Vec3(0.0), rates, ACTIVE);
}
