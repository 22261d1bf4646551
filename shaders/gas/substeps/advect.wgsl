// The slow forces of a stage: advection, viscosity, the dust's impulse, and all pulls but the linear rotation.

#include gas/substeps/faces
#include gas/substeps/cell
#include gas/spin

var<storage> first_gas: array<Vec4>;
var<storage, read_write> out: array<Vec4>;

/// Cells that the background crosses along the orbit, per unit time.
fn orbit_rate(cell: Cell) -> Real {
    return table_ring_rate(cell) + table_advection(cell)[AZIMUTH] * table_inverse_length(cell)[AZIMUTH];
}

/// The speeds at which a zigzag is damped in full, and those at which the shear damps the shortest waves. It winds them
/// up until the grid takes them for leading ones, which it would then amplify.
fn damping_speeds(axis: i32, cell: Cell) -> array<Pair, 2> {
    let below = stepped(cell, axis, -1);
    let above = stepped(cell, axis, 1);
    let beside = Pair(table_inverse_length(below)[axis], table_inverse_length(above)[axis]);
    let width = 1.0 / max(beside, Pair(table_inverse_length(cell)[axis]));
    let most = min(width * (ZIGZAG_CELLS / clock.span), face_sounds(axis, cell));
    let shear = abs(Pair(orbit_rate(below), orbit_rate(above)) - orbit_rate(cell));
    return array<Pair, 2>(most, min(SHEAR_DAMPING * shear * width, most));
}

/// The share of the first of those that the normal velocity takes. Centred differences miss a zigzag's divergence, which
/// the particles feel in full. As in `low_mach`, the damping fades as the jump falls below the rise.
fn zigzag_share(half_jump: Pair, rise: Pair) -> Pair {
    let gap = 6.0 * abs(half_jump);
    let zigzag = gap / max(max(abs(rise), gap), Pair(1e-30));
    return zigzag * zigzag;
}

/// The share of the second that a component takes. A flow that does not vary along the orbit is not wound up, and takes
/// none.
fn wound_share(axis: i32, cell: Cell, component: i32, half_jump: Pair, rise: Pair) -> Pair {
    var variation = Pair(0.0);
    #unroll side in SIDES
    let line = line_of(stepped(cell, AZIMUTH, side), axis, component + 1);
    variation = max(variation, 2.0 * abs(Pair(line[3] - line[2], line[4] - line[3]) - rise));
    #end
    return variation / max(max(abs(half_jump), variation), Pair(1e-30));
}

/// The speeds with which eddies below the grid's scale mix two cells. They are zero in a parallel flow, and of third order
/// in a resolved one.
fn eddy_speed(q: Line) -> Pair {
    let rise = Pair(q[3], q[4]) - Pair(q[2], q[3]);
    let third = (Pair(q[4], q[5]) - Pair(q[1], q[2])) - 3.0 * rise;
    return EDDY_MIXING * min(abs(rise), abs(third));
}

/// The rate at which one component of the momentum enters along an axis, by fifth-order upwind fluxes.
fn momentum_inflow(axis: i32, cell: Cell, component: i32, masses: Pair, mixing: Pair, damping: array<Pair, 2>) -> Real {
    let velocity = line_of(cell, axis, component + 1);
    let jump = half_jump(velocity);
    let rise = Pair(velocity[3] - velocity[2], velocity[4] - velocity[3]);
    var speed = abs(masses);
    if ACTIVE[AZIMUTH] && axis != AZIMUTH && (axis == 0 || IS_CURVED) {
        speed = max(speed, damping[1] * wound_share(axis, cell, component, jump, rise));
    }
    if component == axis {
        speed = max(speed, damping[0] * zigzag_share(jump, rise));
    }
    var fluxes = (masses * centred(velocity) - speed * jump - mixing * rise) * face_weights(axis, cell);
    if IS_CURVED && component == AZIMUTH && axis != AZIMUTH {
        fluxes *= Pair(table_lower_arm(cell)[axis], table_upper_arm(cell)[axis]);
    }
    return fluxes.x - fluxes.y;
}

@compute @workgroup_size(THREADS)
fn advect(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    let index = index_of(cell);
    let gas = stencil[index];
    var force = with_pulls(cell, gas, -(1.0 + gas.x) * rotated(rotation_of(cell), gas.yzw));
    #unroll axis in AXES
    let normal = line_of(cell, axis, axis + 1);
    let masses = mass_fluxes(axis, cell, line_of(cell, axis, 0), normal) + table_advection(cell)[axis];
    let mixing = eddy_speed(normal);
    let damping = damping_speeds(axis, cell);
    #if SHARPENS_SPIN
    force[AZIMUTH] += spin_correction(axis, cell);
    #end
    #unroll component in 0..3
    force[component] += momentum_inflow(axis, cell, component, masses, mixing, damping);
    #end
    #end
    #if IS_VISCOUS
    force += extras[VISCOUS + index].yzw;
    #end
    // Loose dust pulls towards the first velocity; the substeps add its pull against the present one.
    let drag = drag_at(cell);
    let first = first_gas[index];
    force += (drag.yzw + first.yzw * (2.0 * drag.x * loose_share())) * (1.0 / clock.span);
    extras[SLOW + index] = Vec4(drag.x, force);
    out[index] = first;
    if IS_LAST && is_loose() {
        extras[MEAN_CHANGE + index] = Vec4(0.0);
    }
    if IS_LAST && has_tight_dust() {
        extras[CROSSED + index] = Vec4(0.0);
    }
}
