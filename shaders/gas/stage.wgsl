// One stage of the gas's step: fluxes, forces and drag, fused.
//
// Each face is solved once. A thread marches `MARCH` cells along the last axis, and keeps its stencil and the last flux
// in registers. Along the other axes, a workgroup's threads form a *front*, and hand face states and fluxes to their
// neighbours. Those on its rim only serve the others.

#include gas/reconstruct
#include gas/ends
#include gas/update
#include gas/spin
#if IS_IDEAL
#include gas/ideal/stage
#else
#include gas/isothermal
#end


/// A cell's state after the stage. That of an ideal gas holds its energy instead of its pressure.
fn update_state(cell: Cell, here: State, sides: array<Sides, 3>) -> State {
    let index = index_of(cell);
    var start = gas_of(here);
    var state = gas_of(here);
    if IS_LATER && IS_LAST {
        start = out[index];
    } else if IS_LATER {
        start = other[index];
    } else if IS_CORRECTOR {
        state = other[index];
    }
    let drag = drag_in_step(cell, start);
    let inertia = inertia_of(cell, drag.x, start.yzw);
    #if IS_IDEAL
    let pulls = with_pulls(cell, state, Vec3(0.0));
    let force = steady_force(cell, state.x, here.heat) + pulls;
    // No face passes the mass that moves along an axis left out.
    var power = dot(pulls + select((1.0 + state.x) * table_pull(cell).xyz, Vec3(0.0), ACTIVE), state.yzw);
    #else
    let force = gas_force(cell, state);
    #end
    var rate = Vec4(0.0, force + drag.yzw * (1.0 / clock.span));
    #if IS_VISCOUS
    let viscous = extras[VISCOUS + index];
    rate += Vec4(0.0, viscous.yzw);
    #if IS_IDEAL
    power += viscous.x;
    #end
    #end
    var inflows: array<Vec4, 3>;
    var crossing = Vec3(0.0);
    #unroll axis in AXES
    let fluxes = sides[axis];
    let of_gas = Faces(gas_of(fluxes.lower), gas_of(fluxes.upper));
    if axis == 0 && IS_SHEAR_PERIODIC {
        record_edge_flux(cell, 0, vec2(of_gas.lower.x, of_gas.upper.x));
        #if IS_IDEAL
        record_edge_flux(cell, 1, vec2(fluxes.lower.heat, fluxes.upper.heat));
        #end
    }
    crossing[axis] = of_gas.lower.x;
    inflows[axis] = inflow(axis, cell, of_gas);
    #if SHARPENS_SPIN
    inflows[axis][AZIMUTH + 1] += spin_correction(axis, cell);
    #end
    rate += inflows[axis];
    #if IS_IDEAL
    power += power_along(axis, cell, state, fluxes, inflows[axis]);
    #end
    #end
    record_crossing(cell, crossing);
    #if IS_PREDICTOR
    #unroll axis in AXES
    extras[ACROSS[axis] + index] = stage_change(cell, inertia, start, 0.5 * clock.dt * (rate - inflows[axis]), 0.0);
    #end
    #end
    let gain = gain_of(cell, inertia, start, state, rate);
    let deficit = floor_deficit(cell, start, gain);
    let gas = damped_after_step(cell, start + stage_change(cell, inertia, start, gain, deficit));
    record_followed_change(cell, start, gas);
    #if IS_IDEAL
    return State(gas, record_energy(cell, Heating(inertia, drag, start, state, gas, power, deficit)));
    #else
    return gas;
    #end
}

#if HAS_FRONT
/// By axis and thread: the state at a cell's upper face, and the flux through its lower one.
var<workgroup> upper_states: array<State, (DIMENSIONS - 1) * i32(THREADS)>;
var<workgroup> lower_fluxes: array<State, (DIMENSIONS - 1) * i32(THREADS)>;

/// Where a thread's entry lies in those, or that of the thread some steps along the axis.
fn slot_of(thread: u32, axis: i32, steps: i32) -> i32 {
    let there = clamp(i32(thread) + steps * select(1, FRONT.x, axis == 1), 0, i32(THREADS) - 1);
    return select(0, i32(THREADS), DIMENSIONS == 3 && axis == 1) + there;
}
#end

/// The fluxes through all of a cell's faces. Every thread of a workgroup must call it.
fn fluxes_around(thread: u32, cell: Cell, here: State, marched: Sides) -> array<Sides, 3> {
    var sides: array<Sides, 3>;
    sides[MARCH_AXIS] = marched;
    #if HAS_FRONT
    var rises: array<Vec4, 3>;
    #unroll axis in FRONT_AXES
    var q: array<State, 5>;
    q[2] = here;
    #unroll steps in NEAR_STEPS
    q[2 + steps] = state_at(cell, axis, steps);
    #end
    let faces = face_states(axis, cell, q);
    upper_states[slot_of(thread, axis, 0)] = faces.upper;
    sides[axis].lower = faces.lower;
    rises[axis] = gas_of(q[2]) - gas_of(q[1]);
    #end
    workgroupBarrier();
    #unroll axis in FRONT_AXES
    sides[axis].lower = face_flux(axis, cell, upper_states[slot_of(thread, axis, -1)], sides[axis].lower, rises[axis]);
    lower_fluxes[slot_of(thread, axis, 0)] = sides[axis].lower;
    #end
    workgroupBarrier();
    #unroll axis in FRONT_AXES
    sides[axis].upper = lower_fluxes[slot_of(thread, axis, 1)];
    #end
    #end
    return sides;
}

@compute @workgroup_size(THREADS)
fn stage(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    // Without a front, each thread has a march of its own.
    var number = group.x + group.y * ROW_GROUPS;
    if !HAS_FRONT {
        number = number * THREADS + thread;
    }
    let corner = unravelled(number, MARCHES) * stepped(FRONT - 2 * RIM, MARCH_AXIS, MARCH - 1);
    if is_beyond(corner, 0) {
        return;
    }
    let place = select(Cell(0), unravelled(thread, FRONT), HAS_FRONT);
    let first = min(corner + place - RIM, block.size);
    let is_own = all(place >= RIM) && all(place < FRONT - RIM) && !is_beyond(first, 0);
    let start = corner[MARCH_AXIS];
    let end = min(start + MARCH, block.size[MARCH_AXIS]);

    // The window is centred on the cell after `cell`. It starts two short, and two idle turns bring in the first flux:
    // one copy of the code then serves every face, so the bits do not depend on where a march starts.
    var cell = first;
    var reached = start - 3;
    cell[MARCH_AXIS] = reached;
    var q: array<State, 5>;
    #unroll steps in WINDOW_STEPS
    q[2 + steps] = state_at(cell, MARCH_AXIS, 1 + steps);
    #end
    var behind = State();
    var fluxes = Sides();
    var fastest = Real(0.0);
    var fault = 0u;
    loop {
        loop {
            reached += 1;
            cell[MARCH_AXIS] = reached;
            q = array(q[1], q[2], q[3], q[4], q[4]);
            q[2 + STENCIL_REACH] = state_at(cell, MARCH_AXIS, 1 + STENCIL_REACH);
            let next = stepped(cell, MARCH_AXIS, 1);
            let ahead = face_states(MARCH_AXIS, next, q);
            fluxes = Sides(fluxes.upper, face_flux(MARCH_AXIS, next, behind, ahead.lower, gas_of(q[2]) - gas_of(q[1])));
            behind = ahead.upper;
            continuing {
                break if reached >= start;
            }
        }
        let sides = fluxes_around(thread, cell, q[1], fluxes);
        if is_own {
            let result = update_state(cell, q[1], sides);
            let gas = gas_of(result);
            out[index_of(cell)] = gas;
            if IS_LAST {
                let is_fit = is_physical_result(cell, result);
                fault = select(fault_code(block.origin + cell), fault, is_fit);
                fastest = max(fastest, select(0.0, courant_rate(cell, gas, wave_speed_of(cell, result)), is_fit));
            }
        }
        continuing {
            break if reached + 1 >= end;
        }
    }
    if HAS_FLOOR {
        add_to_budget(GAS_ADDED, added);
    }
    if IS_LAST {
        raise(GAS_RATE, fastest);
        raise_word(GAS_FAULT, fault);
    }
}
