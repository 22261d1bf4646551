// What the gas and the dust give the planets in a cycle: their pull, and what is accreted of them.
// src/physics/bodies/planets/exchange.rs describes the entries of the ledger.

#include bodies/ledger
#include dust/position

struct Planet {
    position: Vec3,
    /// Measured from the shear.
    velocity: Vec3,
    softening: Real,
    /// The length in which its pull is counted.
    gauge: Real,
    cut_radius: Real,
    accretion_radius: Real,
    /// GM, as it ramps up.
    mass: Real,
    /// The depth of the potential, with the tide's, at the inner Lagrange point.
    rim: Real,
    gas_rate: Real,
    /// The length in which torques and speeds are counted.
    lever: Real,
    slid: Real,
}

fn planet_at(planet: i32, ago: Real) -> Planet {
    let motion = planet_motion(planet, ago);
    let lengths = planet_quad(planet, PATH_TERMS);
    let more = planet_quad(planet, PATH_TERMS + 1);
    let velocity = motion.velocity + Vec3(0.0, SHEAR * motion.position.x, 0.0);
    return Planet(motion.position, velocity, lengths.x, lengths.y, lengths.z, lengths.w, more.x, more.y, more.z, more.w,
        slid_share(ago));
}

/// A point of the grid, or its image that is nearest to a planet.
struct Point {
    position: Vec3,
    /// The unit vectors of the grid's axes.
    axes: array<Vec3, 3>,
    /// From the planet.
    apart: Vec3,
}

fn point_near(planet: Planet, x: Vec3) -> Point {
    let up = Vec3(0.0, 0.0, 1.0);
    if !IS_CURVED {
        var apart = x - planet.position;
        #unroll axis in PERIODIC_AXES
        let laps = floor(apart[axis] / LENGTHS[axis] + 0.5);
        apart[axis] -= laps * LENGTHS[axis];
        if axis == 0 && IS_SHEAR_PERIODIC {
            apart.y += laps * planet.slid * LENGTHS.y;
        }
        #end
        return Point(x, array<Vec3, 3>(Vec3(1.0, 0.0, 0.0), Vec3(0.0, 1.0, 0.0), up), apart);
    }
    var azimuth = x[AZIMUTH];
    if IS_WEDGE {
        let own = real_atan2(planet.position.y, planet.position.x);
        azimuth -= floor((azimuth - own) / LENGTHS[AZIMUTH] + 0.5) * LENGTHS[AZIMUTH];
    }
    let out = Vec3(real_cos(azimuth), real_sin(azimuth), 0.0);
    let around = Vec3(-out.y, out.x, 0.0);
    var point = Point(x.x * out + x.z * up, array<Vec3, 3>(out, around, up), Vec3(0.0));
    if IS_SPHERICAL {
        let sine = real_sin(x.y);
        let cosine = real_cos(x.y);
        point.axes = array<Vec3, 3>(sine * out + cosine * up, cosine * out - sine * up, around);
        point.position = x.x * point.axes[0];
    }
    point.apart = point.position - planet.position;
    return point;
}

fn cartesian(point: Point, parts: Vec3) -> Vec3 {
    return parts.x * point.axes[0] + parts.y * point.axes[1] + parts.z * point.axes[2];
}

/// In a disk: the radial part of a vector at a position, its moment about the axis over the lever, and its vertical part.
fn in_ledger_axes(planet: Planet, position: Vec3, vector: Vec3) -> Vec3 {
    if !IS_DISK {
        return vector;
    }
    let radius = max(sqrt(dot(position.xy, position.xy)), 1e-9 * planet.lever);
    let moment = position.x * vector.y - position.y * vector.x;
    return Vec3(dot(position.xy, vector.xy) / radius, moment / planet.lever, vector.z);
}

/// The share of the paths' length that this cycle takes. Between cycles the pull counts whole.
fn cycle_weight() -> Real {
    return select(Real(1.0), clock.span / TIME_UNIT * planet_paths[0].w, clock.span > 0.0);
}

/// The pull of a scaled mass on a planet, and its gradient.
fn pull_of(planet: Planet, point: Point, mass: Real) -> Wide {
    let apart = point.apart / planet.gauge;
    let softening = planet.softening / planet.gauge;
    let inverse = 1.0 / sqrt(dot(apart, apart) + softening * softening);
    var felt = mass;
    if planet.cut_radius > 0.0 {
        let beyond = sqrt(dot(point.apart, point.apart)) / planet.cut_radius - 1.0;
        felt /= 1.0 + real_exp(-10.0 * min(beyond, 4.0));
    }
    let cube = inverse * inverse * inverse;
    return wide_rounded(Vec4(in_ledger_axes(planet, planet.position, apart) * (felt * cube), abs(felt) * min(cube, 1.0)));
}

fn pull_on_star(point: Point, mass: Real) -> Wide {
    let x = point.position / STAR_GAUGE;
    let inverse = 1.0 / sqrt(max(dot(x, x), 1e-2));
    return wide_rounded(Vec4(x * (mass * inverse * inverse * inverse), 0.0));
}

/// The momentum of a scaled mass that a planet takes, and that mass.
fn haul_of(planet: Planet, point: Point, velocity: Vec3, mass: Real) -> Wide {
    let motion = in_ledger_axes(planet, point.position, cartesian(point, velocity));
    return wide_rounded(mass * Vec4(motion * TIME_UNIT / planet.lever, 1.0));
}

#if OF_GAS
var<storage, read_write> gas: array<Vec4>;
var<storage, read_write> energy: array<Vec4>;
var<storage> ring_densities: array<Real>;

/// The share of a cell that lies within the accretion radius.
fn share_within(planet: Planet, point: Point, cell: Cell) -> Real {
    let inverse_width = max(table_inverse_length(cell).x, 1.0 / planet.accretion_radius);
    return clamp((planet.accretion_radius - sqrt(dot(point.apart, point.apart))) * inverse_width + 0.5, 0.0, 1.0);
}

/// Takes a planet's share of a cell's gas. Returns what the density's deviation has lost.
fn accrete(planet: Planet, point: Point, cell: Cell) -> Real {
    let relaxations = planet.gas_rate * clock.span * share_within(planet, point, cell);
    if relaxations <= 0.0 {
        return 0.0;
    }
    let index = index_of(cell);
    let before = gas[index].x;
    let share = min(relaxations * exponential(relaxations).phi, MOST_TAKEN);
    let after = max(dithered_less(before, (1.0 + before) * share, clock.step), min(before, THINNEST - 1.0));
    gas[index].x = after;
    #if IS_IDEAL
    energy[index].x -= (1.0 + energy[index].x) * ((before - after) / (1.0 + before));
    #end
    return before - after;
}

@compute @workgroup_size(THREADS)
fn exchange_gas(@builtin(global_invocation_id) id: vec3<u32>) {
    let scale = power_of_two(i32(planet_paths[1].w));
    for (var number = 0; number < PLANET_COUNT; number++) {
        let planet = planet_at(number, 0.0);
        var pull: Wide;
        var haul: Wide;
        var on_star: Wide;
        for (var turn = 0u; turn < PER_THREAD; turn++) {
            let cell = unravelled(first_particle(id) + turn * THREADS, PADDED - 2 * GHOSTS);
            if is_beyond(cell, 0) {
                continue;
            }
            let point = point_near(planet, centre(cell));
            let state = gas[index_of(cell)];
            var excess = 1.0 + state.x;
            #if HAS_RINGS
            excess = sealed(1.0 - ring_densities[dot(block.origin + cell, RING_STRIDES)] / table_density(cell)) + state.x;
            #end
            let mass = table_mass(cell) * scale;
            pull = wide_add(pull, pull_of(planet, point, mass * excess * cycle_weight()));
            if PULLS_STAR && number == 0 {
                on_star = wide_add(on_star, pull_on_star(point, mass * excess * cycle_weight()));
            }
            if ACCRETES && planet.gas_rate > 0.0 {
                var velocity = state.yzw + GAS_DRIFT;
                velocity[AZIMUTH] += table_rotation(cell);
                haul = wide_add(haul, haul_of(planet, point, velocity, mass * accrete(planet, point, cell)));
            }
        }
        add_to_ledger(0, on_star);
        add_to_ledger(2 + 4 * number, pull);
        add_to_ledger(4 + 4 * number, haul);
    }
}
#else
/// Whether a particle lies within the accretion radius, and cannot climb out of the Roche lobe.
fn is_caught(planet: Planet, point: Point, velocity: Vec3) -> bool {
    let squared = dot(point.apart, point.apart);
    var slip = cartesian(point, velocity) - planet.velocity - Vec3(0.0, SHEAR * point.apart.x, 0.0);
    if IS_DISK {
        slip -= cross(cross(planet.position, planet.velocity), point.apart) / max(dot(planet.position, planet.position), 1e-30);
    }
    let depth = planet.mass / sqrt(squared + planet.softening * planet.softening);
    return squared < planet.accretion_radius * planet.accretion_radius && 0.5 * dot(slip, slip) < depth - planet.rim;
}

@compute @workgroup_size(THREADS)
fn exchange_dust(@builtin(global_invocation_id) id: vec3<u32>) {
    let first = first_particle(id);
    for (var which = 0; which < PLANET_COUNT; which++) {
        let at_middle = planet_at(which, 0.0);
        let at_end = planet_at(which, -before_end());
        let softening = at_middle.softening / at_middle.gauge;
        let share = max(softening * softening, STAR_SHARE);
        var pull: Wide;
        var haul: Wide;
        var on_star: Wide;
        for (var number = first; number < particles_end(first); number += THREADS) {
            let stored = positions[number];
            if is_vacant(stored) {
                continue;
            }
            let grain = grain_of(number, stored);
            var planet = at_middle;
            var position = grain.position;
            // A particle in flight has landed already, but for the shift of the rings.
            if tags[number].follow < 0.0 && clock.span > 0.0 {
                planet = at_end;
                if SHIFTS_RINGS {
                    position = shift(position, AZIMUTH, 0.5 * clock.span * ring_rate(position));
                }
            }
            let point = point_near(planet, coordinates_of(position));
            let mass = grain.mass * LOSS_SCALE;
            pull = wide_add(pull, pull_of(planet, point, mass * share * cycle_weight()));
            if PULLS_STAR && which == 0 {
                on_star = wide_add(on_star, pull_on_star(point, mass * STAR_SHARE * cycle_weight()));
            }
            if ACCRETES && clock.span > 0.0 && is_caught(planet, point, velocity_of(grain)) {
                // The impulse that it was about to give the gas goes with it.
                let owed = payloads[number].yzw / select(Real(1.0), grain.mass, grain.mass > 0.0);
                haul = wide_add(haul, haul_of(planet, point, velocity_of(grain) + owed / scale_factors_at(position), mass));
                positions[number].x = word_as_fraction(VACANT);
            }
        }
        add_to_ledger(1, on_star);
        add_to_ledger(3 + 4 * which, pull);
        add_to_ledger(5 + 4 * which, haul);
    }
}
#end
