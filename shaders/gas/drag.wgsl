// The drag in one step of a longer cycle.
//
// Loose dust answers to the gas's mean velocity over the cycle, whatever sound does in between. So of its inertia K, a
// *loose* part acts on the gas as a friction, of the rate 2 / span, towards the velocity that the particles saw.

fn drag_at(cell: Cell) -> Vec4 {
    if HAS_FEEDBACK {
        return extras[DRAG + index_of(cell)];
    }
    return Vec4(0.0);
}

/// Whether the drag has a loose part. In a cycle of one step it would act as the rest does.
fn is_loose() -> bool {
    return FOLLOWS_SOUND && clock.dt < clock.span;
}

/// The loose share of K: 1 / (1 + z²), with z = span / stopping time of the stiffest particle.
fn looseness() -> Real {
    let z = min(peak(DRAG_RATE) * clock.span, 1e10);
    return 1.0 / (1.0 + z * z);
}

/// The dust's inertia K and its impulse over the cycle, corrected for the loose part in a step from this state.
fn drag_in_step(cell: Cell, start: Vec4) -> Vec4 {
    let drag = drag_at(cell);
    if !(HAS_FEEDBACK && is_loose()) {
        return drag;
    }
    let since = start.yzw - extras[FIRST_GAS + index_of(cell)].yzw;
    return drag - Vec4(1.0 - clock.dt / clock.span, 2.0 * since) * (drag.x * looseness());
}

/// Sums what the steps take from the gas for each unit of the cycle's inertia, beyond the impulse.
fn record_followed_change(cell: Cell, start: Vec4, end: Vec4) {
    if IS_LAST && is_loose() {
        let index = index_of(cell);
        let change = end.yzw - start.yzw;
        let mean = (2.0 * (start.yzw - extras[FIRST_GAS + index].yzw) + change) * (clock.dt / clock.span);
        let so_far = select(extras[MEAN_CHANGE + index], Vec4(0.0), clock.starts_cycle != 0u);
        extras[MEAN_CHANGE + index] = so_far + Vec4(0.0, change + (mean - change) * looseness());
    }
}
