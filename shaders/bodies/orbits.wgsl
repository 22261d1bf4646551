// Moves the sinks by drift, kick and drift. Two that pull each other hardest orbit each other during the drifts.

#include bodies/bins
#include bodies/ledger

/// Finds each sink's partner, and raises the rates that a cycle must resolve.
@compute @workgroup_size(THREADS)
fn pair(@builtin(global_invocation_id) id: vec3<u32>) {
    let number = i32(thread_number(id));
    if number >= sink_count() {
        return;
    }
    let sink = sink_of(number, ENDED);
    let slid = slide();
    var partner = -1;
    // The largest mass over the distance cubed, and the next.
    var strongest = vec2<Real>();
    for (var which = 0; which < AROUND.x * AROUND.y; which++) {
        for (var other = first_around(sink.cell, sink.offset, which, slid); other >= 0; other = next_in_bin(other)) {
            let at = first_quad(other, ENDED);
            let apart = separation(sink, Cell(sinks[at].xyz), sinks[at + 1].xyz, slid);
            let distance = max(sqrt(dot(apart, apart)), SOFTENING);
            if other != number && 2.0 * distance < SINK_REACH {
                let strength = (sink.mass + sinks[at].w) / (distance * distance * distance);
                partner = select(partner, other, strength > strongest.x);
                strongest = vec2(max(strongest.x, strength), max(strongest.y, min(strongest.x, strength)));
            }
        }
    }
    sinks[first_quad(number, ENDED) + 1].w = Real(partner);
    let nearest = clamp(accretion_radius(), 0.25, 1.0);
    let falling = PACE * sqrt(gravitation() * max(sink.mass / (nearest * nearest * nearest), 4.0 * strongest.y));
    raise(DUST_RATE, max(falling, largest(abs(sink.velocity) / SIZES)) / TIME_UNIT);
}

/// The partner whose partner it is, or -1.
fn mate_of(number: i32, state: i32) -> i32 {
    let partner = i32(sinks[first_quad(number, state) + 1].w);
    return select(-1, partner, partner >= 0 && i32(sinks[first_quad(max(partner, 0), state) + 1].w) == number);
}

/// A separation, and a velocity measured from the shear; or their rates of change.
struct Flight {
    way: Vec3,
    velocity: Vec3,
}

/// Hill's equations, with the pull of a mass GM at the origin.
fn rates_of(flight: Flight, mass: Real) -> Flight {
    let v = flight.velocity;
    let coriolis = Vec3(2.0 * frame_omega() * v.y, (frame_shear() - 2.0 * frame_omega()) * v.x, 0.0);
    return Flight(v - Vec3(0.0, frame_shear() * flight.way.x, 0.0), coriolis - mass * newton(flight.way, SOFTENING));
}

fn advanced(flight: Flight, rates: Flight, time: Real) -> Flight {
    return Flight(flight.way + time * rates.way, flight.velocity + time * rates.velocity);
}

/// A step of the classical Runge-Kutta method.
fn stepped_flight(flight: Flight, mass: Real, h: Real) -> Flight {
    let first = rates_of(flight, mass);
    let second = rates_of(advanced(flight, first, 0.5 * h), mass);
    let third = rates_of(advanced(flight, second, 0.5 * h), mass);
    let fourth = rates_of(advanced(flight, third, h), mass);
    let sum = advanced(advanced(advanced(first, second, 2.0), third, 2.0), fourth, 1.0);
    return advanced(flight, sum, h / 6.0);
}

/// Whether two sinks are bound, and within the radius at which they merge.
fn touch(flight: Flight, mass: Real) -> bool {
    let distance = sqrt(dot(flight.way, flight.way));
    return distance < merge_radius() && 0.5 * dot(flight.velocity, flight.velocity) * max(distance, SOFTENING) < mass;
}

/// The orbit of one sink about another. It ends early if they touch.
fn orbit(start: Flight, mass: Real, time: Real) -> Flight {
    var flight = start;
    var left = time;
    while left > 0.0 && !touch(flight, mass) {
        let squared = max(dot(flight.way, flight.way), SOFTENING * SOFTENING);
        let pace = sqrt((dot(flight.velocity, flight.velocity) + mass / sqrt(squared)) / squared) / STEP_ANGLE;
        let h = min(max(left / max(ceil(left * pace), 1.0), time / MOST_STEPS), left);
        flight = stepped_flight(flight, mass, h);
        left = select(left - h, 0.0, left - h < 1e-4 * h);
    }
    return flight;
}

/// Moves a sink, and takes it across periodic ends.
fn moved(start: Sink, way: Vec3) -> Sink {
    var sink = start;
    var offset = sink.offset + way / SIZES;
    let laps = laps_before(sink.cell.x + i32(floor(offset.x + 0.5)), SHAPE.x);
    let slid = slide();
    offset.y += Real(laps) * (slid - floor(slid));
    let carry = floor(offset + 0.5);
    sink.offset = offset - carry;
    sink.cell += Cell(carry) + Cell(0, laps * i32(slid), 0);
    #unroll axis in PERIODIC_AXES
    sink.cell[axis] = wrapped(sink.cell[axis], SHAPE[axis]);
    #end
    return sink;
}

/// Half a cycle, from the state `FROM` to the state `TO`. This kernel's moment is that of the latter.
@compute @workgroup_size(THREADS)
fn drift(@builtin(global_invocation_id) id: vec3<u32>) {
    let number = i32(thread_number(id));
    if number >= sink_count() {
        return;
    }
    var sink = sink_of(number, FROM);
    let time = 0.5 * cycle_span();
    // From the centre of mass: at the start, and at the end.
    var before: Flight;
    var after: Flight;
    let mate = mate_of(number, FROM);
    if mate >= 0 {
        // Both of a pair work out the same orbit, of the later about the earlier.
        let earlier = sink_of(min(number, mate), FROM);
        let later = sink_of(max(number, mate), FROM);
        let slid = slide() - time * frame_shear() * Real(SHAPE.x) * SIZES.x / SIZES.y;
        let start = Flight(separation(earlier, later.cell, later.offset, slid), later.velocity - earlier.velocity);
        let mass = earlier.mass + later.mass;
        var end = orbit(start, gravitation() * mass, time);
        if touch(end, gravitation() * mass) {
            sink.spin += 0.5 * earlier.mass * (later.mass / mass) * cross(end.way, inertial(end.way, end.velocity));
            end = Flight();
        }
        let share = select(earlier.mass, -later.mass, number < mate) / mass;
        before = advanced(Flight(), start, share);
        after = advanced(Flight(), end, share);
    }
    let centre_of_mass = stepped_flight(Flight(Vec3(0.0), sink.velocity - before.velocity), 0.0, time);
    let x = (Real(sink.cell.x) + 0.5 + sink.offset.x) * SIZES.x + LOWEST_X - before.way.x;
    sink.velocity = centre_of_mass.velocity + after.velocity;
    // A spin keeps its direction among the stars.
    let turn = frame_omega() * time;
    sink.spin = Vec3(real_cos(turn) * sink.spin.xy + real_sin(turn) * vec2(sink.spin.y, -sink.spin.x), sink.spin.z);
    let way = centre_of_mass.way + (after.way - before.way) - Vec3(0.0, frame_shear() * x * time, 0.0);
    store_sink(number, TO, moved(sink, way));
}

/// The acceleration by other sinks that the mesh and the drifts lack.
fn pull_of_sinks(number: i32, sink: Sink) -> Vec3 {
    let mate = mate_of(number, HALFWAY);
    let slid = slide();
    var pull = Vec3(0.0);
    for (var which = 0; which < AROUND.x * AROUND.y; which++) {
        for (var other = first_around(sink.cell, sink.offset, which, slid); other >= 0; other = next_in_bin(other)) {
            let at = first_quad(other, HALFWAY);
            let apart = separation(sink, Cell(sinks[at].xyz), sinks[at + 1].xyz, slid);
            if other != number && sqrt(dot(apart, apart)) < SINK_REACH {
                let wanted = select(newton(apart, SOFTENING), Vec3(0.0), other == mate);
                pull += sinks[at].w * (wanted - mesh_pull(apart, SINK_TABLE, SINK_POINTS, SINK_REACH));
            }
        }
    }
    return gravitation() * pull;
}

/// Gives each sink the cycle's forces, and the dust that it has taken.
@compute @workgroup_size(THREADS)
fn kick(@builtin(global_invocation_id) id: vec3<u32>) {
    let number = i32(thread_number(id));
    if number >= sink_count() {
        return;
    }
    var sink = sink_of(number, HALFWAY);
    let span = cycle_span();
    let first = ENTRIES * number;
    let places = take_entry(first) / LOSS_SCALE;
    let motions = take_entry(first + 1);
    let moment = places.xyz / VECTOR_SHARE;
    let momentum = motions.xyz / LOSS_SCALE / VECTOR_SHARE / span;
    let spin = take_entry(first + 2).xyz / LOSS_SCALE / VECTOR_SHARE / span;
    let reaction = take_entry(first + 3).xyz / LOSS_SCALE / VECTOR_SHARE / span;
    let outside = formula_gravity(coordinates(sink.cell, sink.offset)) * TIME_UNIT * TIME_UNIT / WIDEST;
    let change = take_entry(first + 4).xyz / PULL_SCALE / span
        + span * (pull_of_sinks(number, sink) + select(Vec3(0.0), outside, ACTIVE));

    let gain = sealed(places.w + sink.spare_mass);
    let mass = sealed(sink.mass + gain);
    sink.velocity += change + (momentum + reaction - places.w * change) / mass;
    sink.spin += spin - cross(moment, inertial(moment, momentum)) / mass;
    sink.spare_mass = gain - sealed(mass - sink.mass);
    sink.mass = mass;
    sink.particles += motions.w;
    store_sink(number, KICKED, moved(sink, moment / mass));
}
