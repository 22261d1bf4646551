// One stage of the gas's step: fluxes, forces and drag, fused.
//
// A thread marches `MARCH` cells along the last axis and keeps its stencil and the last flux in registers, so each
// cell is loaded and each face solved about once along it. Neighbouring threads read neighbouring cells.

#include gas/reconstruct
#include gas/riemann
#include gas/ends
#include gas/update
#if IS_CTU
#include gas/trace
#end

fn faces_of(axis: i32, cell: Cell, q: array<Vec4, 5>) -> Faces {
    let faces = calmed(reconstruct(q), q, unevenness(q, axis + 1, table_sound(cell)));
    #if IS_CTU
    return trace(faces, axis, cell, q[2]);
    #else
    return faces;
    #end
}

/// Through the lower face of a cell. `rise` is the cell's state less that of the cell below.
fn flux_into(axis: i32, cell: Cell, below: Vec4, above: Vec4, rise: Vec4) -> Vec4 {
    let states = states_at_face(axis, cell, Faces(below, above));
    let advection = table_advection(cell)[axis];
    return riemann_flux(states.lower, states.upper, axis + 1, rise[axis + 1], advection, table_face_sound(cell)[axis]);
}

/// The fluxes through a cell's two faces along an axis that the thread does not march.
fn fluxes_along(axis: i32, cell: Cell, gas: Vec4) -> Faces {
    var q: array<Vec4, 7>;
    q[3] = gas;
    #unroll steps in FAR_STEPS
    q[3 + steps] = gas_at(cell, axis, steps);
    #end
    let above = stepped(cell, axis, 1);
    let behind = faces_of(axis, stepped(cell, axis, -1), array(q[0], q[1], q[2], q[3], q[4]));
    let here = faces_of(axis, cell, array(q[1], q[2], q[3], q[4], q[5]));
    let ahead = faces_of(axis, above, array(q[2], q[3], q[4], q[5], q[6]));
    return Faces(
        flux_into(axis, cell, behind.upper, here.lower, q[3] - q[2]),
        flux_into(axis, above, here.upper, ahead.lower, q[4] - q[3]),
    );
}

fn updated(cell: Cell, gas: Vec4, marched: Faces) -> Vec4 {
    let index = index_of(cell);
    var start = gas;
    var state = gas;
    if IS_LATER && IS_LAST {
        start = out[index];
    } else if IS_LATER {
        start = other[index];
    } else if IS_CORRECTOR {
        state = other[index];
    }
    let drag = drag_in_step(cell, start);
    let inertia = inertia_of(cell, drag.x, start.yzw);

    var rate = Vec4(0.0, gas_force(cell, state) + drag.yzw * (1.0 / clock.span));
    #if IS_VISCOUS
    rate += extras[VISCOUS + index];
    #end
    var inflows: array<Vec4, 3>;
    var crossing = Vec3(0.0);
    #unroll axis in AXES
    var fluxes = marched;
    if axis != MARCH_AXIS {
        fluxes = fluxes_along(axis, cell, gas);
    }
    if axis == 0 && IS_SHEAR_PERIODIC {
        record_edge_flux(cell, 0, vec2(fluxes.lower.x, fluxes.upper.x));
    }
    crossing[axis] = fluxes.lower.x;
    inflows[axis] = inflow(axis, cell, fluxes);
    rate += inflows[axis];
    #end
    record_crossing(cell, crossing);
    #if IS_PREDICTOR
    #unroll axis in AXES
    extras[ACROSS[axis] + index] = stage_change(cell, inertia, start, 0.5 * clock.dt * (rate - inflows[axis]), 0.0);
    #end
    #end

    let gain = gain_of(cell, inertia, start, state, rate);
    let result = damped_after_step(cell, start + stage_change(cell, inertia, start, gain, lack_of(cell, start, gain)));
    record_followed_change(cell, start, result);
    return result;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    var first = unravelled(thread_number(id), MARCHES);
    first[MARCH_AXIS] *= MARCH;
    if is_beyond(first, 0) {
        return;
    }
    let end = min(first[MARCH_AXIS] + MARCH, block.size[MARCH_AXIS]);

    // The window is centred on the cell after `cell`. It starts two short, and two idle turns bring in the first flux:
    // one copy of the code then serves every face, so the bits do not depend on where a march starts.
    var cell = stepped(first, MARCH_AXIS, -3);
    var q: array<Vec4, 5>;
    #unroll steps in WINDOW_STEPS
    q[2 + steps] = gas_at(cell, MARCH_AXIS, 1 + steps);
    #end
    var behind = Vec4(0.0);
    var fluxes = Faces(Vec4(0.0), Vec4(0.0));
    var fastest = Real(0.0);
    var fault = 0u;
    loop {
        loop {
            cell[MARCH_AXIS] += 1;
            q = array(q[1], q[2], q[3], q[4], q[4]);
            q[2 + STENCIL_REACH] = gas_at(cell, MARCH_AXIS, 1 + STENCIL_REACH);
            let next = stepped(cell, MARCH_AXIS, 1);
            let ahead = faces_of(MARCH_AXIS, next, q);
            fluxes = Faces(fluxes.upper, flux_into(MARCH_AXIS, next, behind, ahead.lower, q[2] - q[1]));
            behind = ahead.upper;
            continuing {
                break if cell[MARCH_AXIS] >= first[MARCH_AXIS];
            }
        }
        let gas = updated(cell, q[1], fluxes);
        out[index_of(cell)] = gas;
        if IS_LAST {
            let is_sound = is_finite(gas.x + gas.y + gas.z + gas.w) && gas.x > -1.0;
            fault = select(fault_code(block.origin + cell), fault, is_sound);
            fastest = max(fastest, select(0.0, courant_rate(cell, gas, table_sound(cell)), is_sound));
        }
        continuing {
            break if cell[MARCH_AXIS] + 1 >= end;
        }
    }
    if HAS_FLOOR {
        enter(GAS_ADDED, added);
    }
    if IS_LAST {
        raise(GAS_RATE, fastest);
        raise_word(GAS_FAULT, fault);
    }
}
