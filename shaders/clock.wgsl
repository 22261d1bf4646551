// Chooses each step and cycle, and opens the gates of the kernels that follow.

var<storage, read_write> next: Clock;
/// Workgroups along x and y, and the two words of the gate.
var<storage> launches: array<vec4<u32>>;
/// The arguments of the indirect dispatches.
var<storage, read_write> groups: array<vec4<u32>>;

/// A stop within this share of a cycle is taken to be its end.
const SNAP = 1e-4;
/// Within a cycle, a step may exceed the Courant limit by this factor before the cycle is cut finer.
const LEEWAY = 1.05;

fn time_to_stop() -> Real {
    let parts = sealed(fraction_value(next.stop_part) - fraction_value(next.time_part));
    return sealed((Real(next.stop_whole - next.time_whole) + parts) * TIME_UNIT);
}

/// The largest K / rho in a cycle of this length.
fn heaviest(span: Real) -> Real {
    return min(Real(f32(0.5 * peak(LOADING_RATE) * span)), HEAVIEST);
}

/// Substeps per unit time. The pressure is taken ahead by the Mach number's share of one, which shortens them.
fn substep_rate() -> Real {
    return peak(SOUND_RATE) * sqrt(1.0 + 2.0 * peak(MACH)) * (1.0 / SOUND_COURANT);
}

/// The steps that a cycle in substeps would replace, out of those that the particles allow. Zero if it is to take steps.
fn split_steps(gas_step: Real, steps: Real) -> Real {
    let pace = max(peak(FLOW_RATE) / FLOW_COURANT, substep_rate() / Real(MOST_SUBSTEPS));
    let fitting = min(1.0 / max(pace * gas_step, 1e-6), steps);
    let fewest = select(select(max(steps, 2.0), 2.0, IS_CADENCE_AUTOMATIC), 1.0, FORCES_SUBSTEPS);
    let is_calm = atomicLoad(&peaks[SOUND_RATE]) != 0u && peak(ROUGHNESS) <= 1.0;
    return select(0.0, fitting, is_calm && fitting >= fewest);
}

/// The next cycle's number of gas steps, its length, and a number above zero if it takes substeps in their place.
fn plan_cycle(gas_step: Real) -> Vec3 {
    let dust_rate = largest(Vec3(peak(DUST_RATE), peak(DUST_RATE + 1u), peak(DUST_RATE + 2u)));
    var steps = Real(select(CADENCE, 1u, next.is_every_step != 0u));
    if IS_CADENCE_AUTOMATIC {
        steps = min(steps, max(floor(Real(next.step) * CYCLE_SHARE), USUAL_CADENCE));
        let paces = Vec3(dust_rate, peak(DRAG_RATE), peak(LOADING_RATE)) / CYCLE_LIMITS;
        let settling = SETTLING / (Real(max(next.step, 1u)) * gas_step);
        let ringing = sqrt(peak(LOADING_RATE) / CYCLE_RINGING) * sqrt(max(peak(DRAG_RATE), settling));
        let loading_pace = select(min(paces.z, ringing), 0.5 * peak(LOADING_RATE) / HEAVY.y, IS_STIFF);
        let pace = max(max(paces.x, paces.y), loading_pace);
        steps = clamp(1.0 / max(max(pace, ORBIT_PACE) * gas_step, 1e-6), 1.0, steps);
    }
    let split = split_steps(gas_step, steps);
    steps = select(select(floor(steps), 1.0, FORCES_SUBSTEPS), split, split > 0.0);
    var span = min(steps, Real(next.stop_step - next.step)) * gas_step;
    if FIXED_STEP == 0.0 {
        let slowing = 1.0 + select(0.0, HEAVY_BRAKE * min(heaviest(span) / HEAVY.x, 1.0), IS_STIFF);
        span = min(min(span, DUST_COURANT / (dust_rate * slowing)), LONGEST_SPAN);
    }
    let left = time_to_stop();
    if left <= span * (1.0 + SNAP) {
        span = left;
    } else if left < 2.0 * span && FIXED_STEP == 0.0 {
        // Two even cycles, in place of a whole one and a sliver.
        span = left / 2.0;
    }
    return Vec3(max(ceil(span / gas_step - 0.01), 1.0), span, split);
}

/// The `Loading` of a cycle of this length; see src/plan/heavy.rs.
fn loading_at(span: Real, is_one_step: bool) -> u32 {
    let is_past = vec4<u32>(Vec4(heaviest(span)) > select(LONG_CYCLE_BOUNDS, ONE_STEP_BOUNDS, is_one_step));
    return is_past.x + is_past.y + is_past.z + is_past.w;
}

fn start_cycle(span: Real) {
    var time = mixed_add(Mixed(next.time_whole, next.time_part), span / TIME_UNIT);
    if span >= time_to_stop() {
        time = Mixed(next.stop_whole, next.stop_part);
    }
    next.time_whole = time.whole;
    next.time_part = time.part;
    next.previous_span = next.span;
    next.span = span;
    next.off_centring = peak(MACH);
    for (var which = SOUND_RATE; which < GAS_FAULT; which++) {
        atomicStore(&peaks[which], 0u);
    }
    for (var word = FRICTION; word < FRICTION + 4u; word++) {
        atomicStore(&peaks[word], 0u);
    }
}

/// Chooses the next step, and a new cycle if one is due. Returns whether a step has begun.
fn advance() -> bool {
    let starts_cycle = next.steps_left == 0u;
    let is_late = next.time_whole > next.pause_whole
        || (next.time_whole == next.pause_whole && next.time_part >= next.pause_part);
    var faults = next.has_collapsed;
    for (var which = GAS_FAULT; which <= ROUGH_FAULT; which++) {
        faults |= atomicLoad(&peaks[which]);
    }
    if faults != 0u || (starts_cycle && (is_late || next.step >= next.pause_step)) {
        return false;
    }
    let gas_step = select(FIXED_STEP, CFL / peak(GAS_RATE), FIXED_STEP == 0.0);
    var plan = Vec3(Real(next.steps_left), next.remaining - next.dt, 0.0);
    if starts_cycle {
        plan = plan_cycle(gas_step);
    }
    let remaining = plan.y;
    let steps = select(plan.x, ceil(remaining / gas_step), remaining > plan.x * gas_step * LEEWAY);
    // A GPU's division need not return the dividend when it divides by one.
    let dt = select(remaining / steps, remaining, steps == 1.0);
    if dt < 1e-6 * TIME_UNIT / 8.0 && !(starts_cycle && remaining >= time_to_stop()) {
        next.has_collapsed = 1u;
        return false;
    }
    if starts_cycle {
        // Stiff drag is as inert in a short cycle as in a long one.
        next.loading = loading_at(FORESIGHT * max(remaining, next.dt), steps == 1.0);
        let pairs = max(ceil(0.5 * remaining * substep_rate()), 1.0);
        next.substeps = select(0u, min(2u * u32(pairs), MOST_SUBSTEPS), plan.z > 0.0);
        let is_queued = select(next.substeps <= next.most_substeps, next.has_stages != 0u, next.substeps == 0u);
        if next.loading > next.most_loading || !is_queued {
            return false;
        }
        start_cycle(remaining);
    }
    if IS_GAS_EVOLVING {
        atomicStore(&peaks[GAS_RATE], HELD_RATE_BITS);
    }
    if KEEPS_MASS {
        atomicStore(&peaks[GAS_WEIGHED], 0u);
        atomicStore(&peaks[GAS_WEIGHED + 1u], 0u);
    }
    next.starts_cycle = u32(starts_cycle);
    next.remaining = remaining;
    next.dt = dt;
    let taken = select(1u, u32(steps), plan.z > 0.0);
    next.steps_left = u32(steps) - taken;
    next.step += taken;
    return true;
}

/// A launch's gate is a bit for the steps that it runs in, then the least loading or substeps; see `gate_words` in
/// src/backend/gpu/layout.rs.
fn open_gates() {
    let is_split = next.substeps > 0u;
    let ends_cycle = next.steps_left == 0u;
    let steps = u32(!is_split) | (next.starts_cycle << 1u) | (u32(ends_cycle) << 2u) | (u32(is_split) << 3u)
        | (u32(ends_cycle && (is_split || next.dt < next.span)) << 4u);
    let open = (next.is_running & ~next.is_stalled) * steps;
    for (var k = 0u; k < arrayLength(&launches) && launches[k].x != 0u; k++) {
        let launch = launches[k];
        let is_enough = select(next.loading, next.substeps, launch.z == 3u) >= launch.w;
        groups[k] = vec4(launch.x * ((open >> launch.z) & u32(is_enough)), launch.y, 1u, 0u);
    }
}

@compute @workgroup_size(1)
fn advance_clock() {
    if next.is_stalled == 0u {
        next.is_running = u32(advance());
    }
    open_gates();
}

/// Lowers the loading that was foreseen to what the deposit shows.
@compute @workgroup_size(1)
fn judge_loading() {
    if (next.is_running & next.starts_cycle & ~next.is_stalled) != 0u {
        let found = min(loading_at(next.span, next.dt >= next.span), select(DENSE, REFITTED, peak(PAYLOAD) > COARSE));
        next.loading = min(next.loading, found);
        open_gates();
    }
}
