// The particles near sinks: the part of Newton's pull that the mesh lacks, accretion, and the sums that decide a birth.
// src/physics/bodies/sinks/nearby.rs describes the entries of the ledger.

#include bodies/bins
#include bodies/ledger
#include dust/position

fn scaled_velocity(velocity: Vec3) -> Vec3 {
    return select(Vec3(0.0), velocity * TIME_UNIT / WIDEST, ACTIVE);
}

/// Enters a scaled mass among a sink's: its place, its motion and its angular momentum.
fn enter(number: i32, mass: Real, apart: Vec3, slip: Vec3) {
    let share = mass * VECTOR_SHARE;
    add_to_ledger(ENTRIES * number, wide_rounded(Vec4(share * apart, mass)));
    add_to_ledger(ENTRIES * number + 1, wide_rounded(Vec4(share * ledger_time() * slip, 1.0)));
    add_to_ledger(ENTRIES * number + 2, wide_rounded(Vec4(share * ledger_time() * cross(apart, inertial(apart, slip)), 0.0)));
}

/// The energy that a particle lacks to climb out to a sink's Hill radius, over the sink's GM.
fn binding(sink: Sink, apart: Vec3, slip: Vec3) -> Real {
    let mass = gravitation() * sink.mass;
    let velocity = slip - Vec3(0.0, frame_shear() * apart.x, 0.0);
    let tide = 3.0 * frame_omega() * frame_omega() / mass;
    let rim = select(Real(0.0), real_exp(real_log(max(tide, 1e-30)) / 3.0), tide > 0.0);
    return 1.0 / max(sqrt(dot(apart, apart)), SOFTENING) - rim - 0.5 * dot(velocity, velocity) / mass;
}

/// What the mesh gives a particle at an offset from its cell's centre, beside the mean pull.
fn ripple(apart: Vec3, offset: Vec3) -> Vec3 {
    let nearest = Cell(abs(apart) * (Real(DUST_POINTS - 1) / DUST_REACH) + 0.5);
    let at = RIPPLE_TABLE + 6 * dot(nearest, Cell(1, DUST_POINTS, DUST_POINTS * DUST_POINTS));
    let signs = select(Vec3(1.0), Vec3(-1.0), apart < Vec3(0.0));
    let square = offset * offset;
    let cosine = PI * PI * PI * PI * (7.0 / 720.0 - square * (1.0 / 6.0 - square * (1.0 / 3.0)));
    let sine = PI * PI * PI / 6.0 * offset * (1.0 - 4.0 * square) * signs;
    var pull = Vec3(0.0);
    #unroll axis in 0..3
    pull += cosine[axis] * mesh_pulls[at + 2 * axis].xyz + sine[axis] * mesh_pulls[at + 2 * axis + 1].xyz;
    #end
    return pull * signs;
}

/// Pulls on a particle, and on the sinks in return. The sink that binds it most then takes it, if one is near enough.
fn pull_and_take(slot: u32, grain: Grain, slid: Real) {
    let mass = grain.mass * species_feedback(grain.species) * LOSS_SCALE;
    let velocity = scaled_velocity(velocity_of(grain));
    let span = cycle_span();
    var change = Vec3(0.0);
    var taker = -1;
    var deepest = Real(0.0);
    for (var which = 0; which < AROUND.x * AROUND.y; which++) {
        let first = first_around(grain.position.cell, offset_of(grain.position), which, slid);
        for (var number = first; number >= 0; number = next_in_bin(number)) {
            // One read tells that most of a column lies too far above or below.
            let height = Real(grain.position.cell.z) - sinks[first_quad(number, present_state())].z;
            if !IS_Z_PERIODIC && (abs(height) - 1.0) * SIZES.z >= DUST_REACH {
                continue;
            }
            let sink = sink_of(number, present_state());
            let apart = separation(sink, grain.position.cell, offset_of(grain.position), slid);
            let distance = sqrt(dot(apart, apart));
            if distance >= DUST_REACH {
                continue;
            }
            // One kick must not give more than the speed of an orbit there.
            let fall = gravitation() * sink.mass * span * span;
            var softening = SOFTENING;
            if distance * distance * distance < fall {
                softening = max(real_exp(real_log(fall) / 3.0), SOFTENING);
            }
            let of_mesh = mesh_pull(apart, 0, DUST_POINTS, DUST_REACH) + ripple(apart, offset_of(grain.position));
            let missing = fall * (newton(apart, softening) - of_mesh);
            change -= missing;
            add_to_ledger(ENTRIES * number + 3, wide_rounded(Vec4(mass * VECTOR_SHARE * missing, 0.0)));
            if distance < accretion_radius() {
                let depth = sink.mass * binding(sink, apart, velocity - sink.velocity);
                taker = select(taker, number, depth > deepest);
                deepest = max(deepest, depth);
            }
        }
    }
    var owed = Vec3(0.0);
    if span > 0.0 {
        change /= span;
        owed = scaled_velocity(payloads[slot].yzw / select(Real(1.0), grain.mass, grain.mass > 0.0));
    }
    if taker >= 0 {
        // The impulse that it was about to give the gas goes with it.
        let sink = sink_of(taker, present_state());
        enter(taker, mass, separation(sink, grain.position.cell, offset_of(grain.position), slid),
            velocity + change + owed - sink.velocity);
        positions[slot].x = word_as_fraction(VACANT);
    } else if any(change != Vec3(0.0)) {
        // As with the mesh's pull, its drag hands the share beta to the gas.
        let speed = change * WIDEST / TIME_UNIT;
        let kept = 1.0 - abs(tags[slot].follow);
        motions[slot] = Vec4(grain.momentum + with_coriolis(kept * speed, kept * clock.span), grain.mass);
        payloads[slot] += Vec4(0.0, payloads[slot].x * speed);
    }
}

/// Enters a particle for every well that it is near, with its second moments.
fn survey(grain: Grain, slid: Real) {
    let mass = grain.mass * species_feedback(grain.species) * LOSS_SCALE;
    for (var which = 0; which < AROUND.x * AROUND.y; which++) {
        let first = first_around(grain.position.cell, offset_of(grain.position), which, slid);
        for (var number = first; number >= 0; number = next_in_bin(number)) {
            let apart = separation(sink_of(number, ENDED), grain.position.cell, offset_of(grain.position), slid);
            if sqrt(dot(apart, apart)) < accretion_radius() {
                let velocity = scaled_velocity(velocity_of(grain));
                let way = ledger_time() * inertial(apart, velocity);
                enter(number, mass, apart, velocity);
                let moments = Vec4(dot(apart, apart), dot(way, way), dot(apart, way), 0.0);
                add_to_ledger(ENTRIES * number + 3, wide_rounded(mass * VECTOR_SHARE * moments));
            }
        }
    }
}

@compute @workgroup_size(THREADS)
fn visit(@builtin(global_invocation_id) id: vec3<u32>) {
    if sink_count() == 0 {
        return;
    }
    let first = first_particle(id);
    let slid = slide();
    for (var slot = first; slot < particles_end(first); slot += THREADS) {
        let stored = positions[slot];
        if !is_vacant(stored) {
            #if SURVEYS
            survey(grain_of(slot, stored), slid);
            #else
            pull_and_take(slot, grain_of(slot, stored), slid);
            #end
        }
    }
}
