// Damping towards the first state, within each stage; docs/method.md derives it.
//
// A stage's result is exact for a steady gain. Dust that follows the gas shares the damping of its velocity.

/// The damping over a share of the step.
struct Damping {
    /// The rate times the time.
    z: Real,
    phi: Real,
    /// The start less the target.
    excess: Vec4,
}

fn damping_of(cell: Cell, start: Vec4, reached: Real) -> Damping {
    let z = min(table_damping(cell) * (reached * clock.dt), 1e15);
    return Damping(z, exponential(z).phi, start - table_target(cell));
}

fn damped_rise(damping: Damping, gain: Real) -> Real {
    return damping.phi * (gain - damping.z * damping.excess.x);
}

/// For a rise of the density: the density that takes the impulse, and the velocity's z, which the dust's inertia
/// lowers.
fn loaded(damping: Damping, inertia: Inertia, start: Vec4, rise: Real) -> vec2<Real> {
    let taken = (1.0 - damping.phi) * rise + damping.z * damping.phi * damping.excess.x;
    let mean = 1.0 + start.x + 0.5 * rise;
    return vec2(1.0 + start.x + rise + 0.5 * taken, damping.z * (mean / (mean + inertia.dust)));
}

/// The change of density and velocity. `deficit` is what the floor adds.
fn damped_change(damping: Damping, inertia: Inertia, start: Vec4, gain: Vec4, deficit: Real) -> Vec4 {
    let rise = damped_rise(damping, gain.x) + deficit;
    let load = loaded(damping, inertia, start, rise);
    let impulse = gain.yzw - gain.x * start.yzw - (load.y * (load.x + inertia.dust)) * damping.excess.yzw;
    return Vec4(rise, exponential(load.y).phi * change_from(inertia, load.x, impulse));
}

/// The inverse of `damped_change`.
fn damped_gain(damping: Damping, inertia: Inertia, start: Vec4, change: Vec4) -> Vec4 {
    let mass = change.x / damping.phi + damping.z * damping.excess.x;
    let load = loaded(damping, inertia, start, change.x);
    let impulse = impulse_for(inertia, load.x, change.yzw / exponential(load.y).phi);
    return Vec4(mass, impulse + (load.y * (load.x + inertia.dust)) * damping.excess.yzw + mass * start.yzw);
}

/// The paper's damping, which follows the step.
fn damped_after_step(cell: Cell, gas: Vec4) -> Vec4 {
    if IS_LAST && IS_DAMPED && !DAMPS_IN_STAGES {
        let z = table_damping(cell) * clock.dt;
        return gas + z * exponential(z).phi * (table_target(cell) - gas);
    }
    return gas;
}
