// One stage of the gas's step: fluxes, forces and drag, fused.
//
// A thread marches `MARCH` cells along the last axis and keeps its stencil and the last flux in registers, so each
// cell is loaded and each face solved about once along it. Neighbouring threads read neighbouring cells.

#include gas/reconstruct
#include gas/ends
#include gas/update
#if IS_IDEAL
#include gas/ideal/stage
#else
#include gas/isothermal
#end

/// The fluxes through a cell's two faces along an axis that the thread does not march.
fn fluxes_along(axis: i32, cell: Cell, here: State) -> Sides {
    var q: array<State, 7>;
    q[3] = here;
    #unroll steps in FAR_STEPS
    q[3 + steps] = state_at(cell, axis, steps);
    #end
    let above = stepped(cell, axis, 1);
    let behind = face_states(axis, stepped(cell, axis, -1), array(q[0], q[1], q[2], q[3], q[4]));
    let own = face_states(axis, cell, array(q[1], q[2], q[3], q[4], q[5]));
    let ahead = face_states(axis, above, array(q[2], q[3], q[4], q[5], q[6]));
    return Sides(
        face_flux(axis, cell, behind.upper, own.lower, gas_of(q[3]) - gas_of(q[2])),
        face_flux(axis, above, own.upper, ahead.lower, gas_of(q[4]) - gas_of(q[3])),
    );
}

/// A cell's state after the stage. That of an ideal gas holds its energy instead of its pressure.
fn update_state(cell: Cell, here: State, marched: Sides) -> State {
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
    var fluxes = marched;
    if axis != MARCH_AXIS {
        fluxes = fluxes_along(axis, cell, here);
    }
    let of_gas = Faces(gas_of(fluxes.lower), gas_of(fluxes.upper));
    if axis == 0 && IS_SHEAR_PERIODIC {
        record_edge_flux(cell, 0, vec2(of_gas.lower.x, of_gas.upper.x));
        #if IS_IDEAL
        record_edge_flux(cell, 1, vec2(fluxes.lower.heat, fluxes.upper.heat));
        #end
    }
    crossing[axis] = of_gas.lower.x;
    inflows[axis] = inflow(axis, cell, of_gas);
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

@compute @workgroup_size(THREADS)
fn stage(@builtin(global_invocation_id) id: vec3<u32>) {
    var first = unravelled(thread_number(id), MARCHES);
    first[MARCH_AXIS] *= MARCH;
    if is_beyond(first, 0) {
        return;
    }
    let end = min(first[MARCH_AXIS] + MARCH, block.size[MARCH_AXIS]);

    // The window is centred on the cell after `cell`. It starts two short, and two idle turns bring in the first flux:
    // one copy of the code then serves every face, so the bits do not depend on where a march starts.
    var cell = stepped(first, MARCH_AXIS, -3);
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
            cell[MARCH_AXIS] += 1;
            q = array(q[1], q[2], q[3], q[4], q[4]);
            q[2 + STENCIL_REACH] = state_at(cell, MARCH_AXIS, 1 + STENCIL_REACH);
            let next = stepped(cell, MARCH_AXIS, 1);
            let ahead = face_states(MARCH_AXIS, next, q);
            fluxes = Sides(fluxes.upper, face_flux(MARCH_AXIS, next, behind, ahead.lower, gas_of(q[2]) - gas_of(q[1])));
            behind = ahead.upper;
            continuing {
                break if cell[MARCH_AXIS] >= first[MARCH_AXIS];
            }
        }
        let result = update_state(cell, q[1], fluxes);
        let gas = gas_of(result);
        out[index_of(cell)] = gas;
        if IS_LAST {
            let is_fit = is_physical_result(cell, result);
            fault = select(fault_code(block.origin + cell), fault, is_fit);
            fastest = max(fastest, select(0.0, courant_rate(cell, gas, wave_speed_of(cell, result)), is_fit));
        }
        continuing {
            break if cell[MARCH_AXIS] + 1 >= end;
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
