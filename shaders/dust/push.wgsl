// One pass over a block's particles. It finishes the last cycle and starts the next, so each is read once a cycle.

#include dust/weights
#include dust/drift
#include dust/drag
#include dust/kick
#include dust/refit
#include dust/work
#include dust/moments
#if FOLLOWS_FLUXES
#include dust/carry
#end
#if DIFFUSES
#include dust/diffusion
#end
#if HAS_FLIGHTS
#include dust/flight
#end

/// A thread's maxima, faults and losses. It raises the peaks once, at its end.
struct Findings {
    payload: Vec4,
    cell_rates: Vec3,
    drag_rate: Real,
    dust_fault: u32,
    scatter_fault: u32,
    /// The count, then the scaled mass.
    lost: Wide,
}

fn record_payload(number: u32, grain: Grain, payload: Vec4, found: ptr<function, Findings>) {
    payloads[number] = payload;
    let size = select(abs(payload), Vec4(0.0), grain.is_lost);
    let is_sound = is_finite(grain.momentum.x + grain.momentum.y + grain.momentum.z) || grain.is_lost;
    let fits = is_finite(size.x + size.y + size.z + size.w);
    let code = fault_code(grain.position.cell);
    (*found).payload = max((*found).payload, size);
    (*found).dust_fault = select(code, (*found).dust_fault, is_sound);
    (*found).scatter_fault = select(code, (*found).scatter_fault, fits || !is_sound);
}

fn report_peaks(found: Findings) {
    #unroll k in 0..4
    raise(PAYLOAD + 4u * DEPOSIT + u32(k), found.payload[k]);
    #end
    #unroll axis in AXES
    raise(DUST_RATE + u32(axis), found.cell_rates[axis]);
    #end
    raise(DRAG_RATE, found.drag_rate);
    raise_word(DUST_FAULT, found.dust_fault);
    raise_word(SCATTER_FAULT, found.scatter_fault);
    raise_word(REACH_FAULT, reach_fault);
    if found.lost.low.x != 0 {
        atomicAdd(&peaks[LOST], u32(found.lost.low.x));
        let before = bitcast<i32>(atomicAdd(&peaks[LOST + 1u], bitcast<u32>(found.lost.low.y)));
        atomicAdd(&peaks[LOST + 2u], bitcast<u32>(found.lost.high.y + carries(vec4(before), found.lost.low).y));
    }
}

fn finish_cycle(number: u32, start: Grain) -> Grain {
    var grain = start;
    if DUST_FOLLOWS_GAS {
        grain.momentum +=
            select(tags[number].follow, abs(tags[number].follow), HAS_FLIGHTS) * gather_response(grain.position).xyz;
    }
    #if HAS_FLIGHTS
    if tags[number].follow < 0.0 {
        return move_with_rings(grain, 0.5 * clock.previous_span);
    }
    #end
    var further = Vec3(0.0);
    #if FOLLOWS_FLUXES
    if may_be_tight(tags[number].follow, clock.previous_span) {
        further = openings[number].yzw;
    }
    #end
    return drift_to_end(grain, 0.5 * clock.previous_span, further);
}

fn begin_cycle(number: u32, start: Grain, found: ptr<function, Findings>) -> Grain {
    var grain = start;
    #if DIFFUSES
    if !IS_KICK {
        var rates = (*found).cell_rates;
        grain = diffuse(grain, tags[number], &rates);
        (*found).cell_rates = rates;
    }
    #end
    if SHIFTS_RINGS && !IS_IMPLICIT {
        // The estimate meets rings that are already shifted; the kick's drift then covers the whole way.
        grain.position =
            shift(grain.position, AZIMUTH, select(0.5, -0.5, IS_KICK) * clock.span * ring_rate(grain.position));
    }
    let weight = grain.mass * species_feedback(grain.species);
    #if IS_ESTIMATE
    if HAS_FEEDBACK {
        record_payload(number, grain, weight * estimate(grain), found);
    }
    #else
    let opening = grain;
    grain = drift_to_middle(grain, 0.5 * clock.span);
    var kick = kick_of(grain, false, 0.0);
    #if FOLLOWS_FLUXES
    if kick.drag_rate > LEAST_TIGHT / LONGEST_CROSSING {
        openings[number] = Vec4(kick.drag_rate, grain.momentum);
    }
    #end
    var follow = kick.payload.x;
    #if HAS_FLIGHTS
    // A particle flies if its gravity changes too fast for one kick at this midpoint, and its drag is weak.
    let urgency = formula_urgency(coordinates_of(grain.position), velocity_of(grain));
    let flies = urgency.x * clock.span > 1.0 && kick.drag_rate * clock.span < MOST_FLIGHT_DRAG;
    let least_rate = steep_rate(urgency.y, kick.drag_rate);
    if flies {
        grain = fly(opening, clock.span - before_end(), 0.5 * clock.span);
        kick = kick_of(grain, true, 0.0);
        follow = -max(kick.payload.x, 1e-30);
    }
    #end
    grain.momentum += kick.change;
    #if HAS_FLIGHTS
    if flies {
        grain = move_with_rings(fly(grain, 0.5 * clock.span - before_end(), 0.5 * clock.span), -0.5 * clock.span);
    }
    #end
    tags[number].follow = follow;
    record_payload(number, grain, weight * kick.payload, found);
    var crossing = cell_rates(grain);
    #if HAS_FLIGHTS
    if flies {
        crossing = flight_rates(grain);
    }
    crossing = max(abs(crossing), Vec3(least_rate));
    #end
    (*found).cell_rates = max((*found).cell_rates, select(abs(crossing), Vec3(0.0), grain.is_lost));
    (*found).drag_rate = max((*found).drag_rate, select(kick.drag_rate, 0.0, grain.is_lost));
    if IS_SHEAR_PERIODIC {
        grain.position = cross_shear(grain.position);
    }
    #end
    return grain;
}

@compute @workgroup_size(THREADS)
fn push(@builtin(global_invocation_id) id: vec3<u32>) {
    var found: Findings;
    let first = first_particle(id);
    for (var number = first; number < particles_end(first); number += THREADS) {
        let stored = positions[number];
        if is_vacant(stored) {
            continue;
        }
        var grain = grain_of(number, stored);
        if !IS_KICK && clock.previous_span > 0.0 {
            grain = finish_cycle(number, grain);
        }
        if clock.span > 0.0 {
            grain = begin_cycle(number, grain, &found);
        }
        var position = packed(grain.position, block.origin.x);
        if grain.is_lost {
            position.x = word_as_fraction(VACANT);
            found.lost = wide_add(found.lost, wide_rounded(Vec4(1.0, grain.mass * LOSS_SCALE, 0.0, 0.0)));
        }
        positions[number] = position;
        motions[number] = Vec4(grain.momentum, grain.mass);
    }
    report_peaks(found);
}

/// What the passes besides the push load a particle's payload with.
fn payload_of(number: u32, grain: ptr<function, Grain>) -> Vec4 {
    if LOADS == CENSUS {
        return counted_mass(*grain) * Vec4(1.0, deviation_of(*grain));
    } else if LOADS == SQUARED_SLIP {
        return Vec4(counted_mass(*grain) * squared_slip(*grain), 0.0, 0.0, 0.0);
    } else if LOADS == LOG_SIZE {
        return Vec4(counted_mass(*grain) * real_log(max((*grain).size, 1e-30)), 0.0, 0.0, 0.0);
    }
    if LOADS == REFIT {
        return kick_again(number, *grain);
    }
    let follow = tags[number].follow;
    if LOADS == TAKEN_RESPONSE {
        // The inertia and the momentum that it takes from the response.
        let inertia = (*grain).mass * species_feedback((*grain).species) * abs(follow);
        return inertia * Vec4(1.0, gather_response((*grain).position).xyz);
    } else if LOADS == KICK_WORK {
        return Vec4(kick_work(*grain, payloads[number].yzw, follow < 0.0), 0.0, 0.0, 0.0);
    } else if LOADS == FOLLOW_WORK {
        return Vec4(follow_work(*grain, abs(follow), follow < 0.0), 0.0, 0.0, 0.0);
    }
    let pull = gather_module_pull((*grain).position);
    (*grain).momentum += kept_of_pull(*grain, pull, follow);
    motions[number] = Vec4((*grain).momentum, (*grain).mass);
    let payload = payloads[number];
    return payload + Vec4(0.0, payload.x * clock.span * pull);
}

@compute @workgroup_size(THREADS)
fn load_payloads(@builtin(global_invocation_id) id: vec3<u32>) {
    var found: Findings;
    let first = first_particle(id);
    for (var number = first; number < particles_end(first); number += THREADS) {
        let stored = positions[number];
        if !is_vacant(stored) {
            var grain = grain_of(number, stored);
            let payload = payload_of(number, &grain);
            record_payload(number, grain, payload, &found);
        }
    }
    report_peaks(found);
}
