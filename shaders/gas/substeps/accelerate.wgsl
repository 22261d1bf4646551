// The forces of a substep: pressure, the linear rotation, damping and loose dust, with the stage's slow ones.

#include gas/substeps/faces
#include gas/substeps/cell

var<storage> first_gas: array<Vec4>;
var<storage, read_write> out: array<Vec4>;

/// The upwind pressure at an end that gas can cross. `cell` is the one inside it.
fn pressure_at_end(axis: i32, side: i32, cell: Cell, pressures: Pair, normal: Real) -> Real {
    let above = stepped(cell, axis, side);
    var outer = normal;
    if select(LOWER_FIXED_ENDS, UPPER_FIXED_ENDS, side == 1)[axis] {
        outer = first_gas[index_of(stepped(cell, axis, 2 * side - 1))][axis + 1];
    }
    let states = states_at_end(axis, above, pressures, select(Pair(outer, normal), Pair(normal, outer), side == 1));
    let mean = 0.5 * (states[0].x + states[0].y);
    return mean - (1.0 + mean) * (states[1].y - states[1].x) * 0.5 / table_face_sound(above)[axis];
}

/// Of the pressure on a cell's two faces along an axis.
fn pressure_force(axis: i32, cell: Cell, normal: Real) -> Real {
    let line = line_of(cell, axis, PRESSURE);
    var pressures = centred(line);
    #if HAS_CROSSED_ENDS
    #unroll side in 0..2
    if is_crossed_end(axis, cell, side) {
        pressures[side] = pressure_at_end(axis, side, cell, Pair(line[side + 2], line[side + 3]), normal);
    }
    #end
    #end
    let sounds = face_sounds(axis, cell);
    let pushes = pressures * (sounds * sounds) * face_weights(axis, cell);
    return pushes.x - pushes.y;
}

@compute @workgroup_size(THREADS)
fn accelerate(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    let index = index_of(cell);
    let dt = substep();
    let share = 1.0 / Real(clock.substeps);
    let gains = stencil[index];
    let slow = extras[SLOW + index];
    let tight = slow.x * (1.0 - loose_share());
    let loose = slow.x * (loose_share() * share);
    let before = out[index];
    let gas = compressed(cell, before, gains, tight);
    let velocity = gas.yzw;
    var density = 1.0 + gas.x;

    var force = slow.yzw + steady_force(cell, gains[PRESSURE], gains[PRESSURE]);
    #unroll axis in AXES
    force[axis] += pressure_force(axis, cell, before[axis + 1]);
    #end
    // Rotation and friction act on the mean of the old and the new velocity.
    let turn = rotation_of(cell) * (density * (0.5 * dt));
    var impulse = force * dt + 2.0 * (rotated(turn, velocity) - velocity * loose);
    if IS_DAMPED {
        let damping = damping_over(cell, dt);
        impulse -= (density * damping.x) * (velocity - table_target(cell).yzw);
        density *= 1.0 + damping.y;
    }
    var inertia = inertia_of(cell, tight + loose, velocity);
    inertia.turn += turn;
    let change = change_from(inertia, density, impulse);
    if IS_LAST && is_loose() {
        extras[MEAN_CHANGE + index] += Vec4(0.0, (2.0 * velocity + change) * share);
    }
    out[index] = Vec4(gas.x, velocity + change);
}
