// One stage of the gas's step: fluxes, forces and drag, fused.
//
// A thread marches `MARCH` cells along the last axis and keeps its stencil and the last flux in registers, so each
// cell is loaded and each face solved about once along it. Neighbouring threads read neighbouring cells.

#include gas/reconstruct
#include gas/riemann
#include gas/forces
#include gas/ends
#include gas/account

/// What the fluxes are made from.
var<storage> stencil: array<Vec4>;
/// The step's first state in a later stage, or the half step in CTU's corrector.
var<storage> other: array<Vec4>;
var<storage, read_write> out: array<Vec4>;
#if IS_CTU
#include gas/trace
#end

/// By the floor, in this thread's cells.
var<private> added: Wide;

fn drag_at(cell: Cell) -> Vec4 {
    if HAS_FEEDBACK {
        return extras[DRAG + index_of(cell)];
    }
    return Vec4(0.0);
}

fn gas_at(cell: Cell, axis: i32, steps: i32) -> Vec4 {
    return stencil[index_of(cell) + steps * STRIDES[axis]];
}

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

/// The rate at which mass and momentum enter through the two faces along an axis.
fn inflow(axis: i32, cell: Cell, fluxes: Faces) -> Vec4 {
    var lower = fluxes.lower;
    var upper = fluxes.upper;
    if IS_CURVED && axis != AZIMUTH {
        // Angular momentum is what is conserved, the background's included.
        lower[AZIMUTH + 1] = lower[AZIMUTH + 1] * table_lower_arm(cell)[axis] + lower.x * table_lower_spin(cell)[axis];
        upper[AZIMUTH + 1] = upper[AZIMUTH + 1] * table_upper_arm(cell)[axis] + upper.x * table_upper_spin(cell)[axis];
    }
    return table_lower_weight(cell)[axis] * lower - table_upper_weight(cell)[axis] * upper;
}

/// The change of density and velocity from a gain of mass and momentum.
fn change_of(inertia: Inertia, start: Vec4, gain: Vec4) -> Vec4 {
    return Vec4(gain.x, change_from(inertia, 1.0 + start.x + gain.x, gain.yzw - gain.x * start.yzw));
}

/// Sums the mass that crosses a cell's outer radial face with the weights that the stages give it.
fn record_edge_flux(cell: Cell, fluxes: Faces) {
    let radial = block.origin.x + cell.x;
    if radial == 0 || radial == SHAPE.x - 1 {
        let so_far = select(0.0, extras[EDGE_FLUX + index_of(cell)].x, IS_LATER);
        let outer = select(fluxes.upper.x, fluxes.lower.x, radial == 0);
        extras[EDGE_FLUX + index_of(cell)].x = WEIGHT * (so_far + clock.dt * outer);
    }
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
    let drag = drag_at(cell);
    let inertia = inertia_of(cell, drag.x, start.yzw);

    var rate = Vec4(0.0, gas_force(cell, state) + drag.yzw * (1.0 / clock.span));
    #if IS_VISCOUS
    rate += extras[VISCOUS + index];
    #end
    var inflows: array<Vec4, 3>;
    #unroll axis in AXES
    var fluxes = marched;
    if axis != MARCH_AXIS {
        fluxes = fluxes_along(axis, cell, gas);
    }
    if axis == 0 && IS_SHEAR_PERIODIC {
        record_edge_flux(cell, fluxes);
    }
    inflows[axis] = inflow(axis, cell, fluxes);
    rate += inflows[axis];
    #end
    #if IS_PREDICTOR
    #unroll axis in AXES
    extras[ACROSS[axis] + index] = change_of(inertia, start, 0.5 * clock.dt * (rate - inflows[axis]));
    #end
    #end

    var gain = clock.dt * rate;
    if IS_LATER {
        let ahead = state - start;
        gain += Vec4(ahead.x, impulse_for(inertia, 1.0 + state.x, ahead.yzw) + ahead.x * start.yzw);
    }
    gain *= WEIGHT;
    #if HAS_FLOOR
    // The gas that the floor adds moves as the cell did.
    let lack = max(table_floor(cell) - (start.x + gain.x), 0.0);
    gain += lack * Vec4(1.0, start.yzw);
    added = wide_add(added, counted(LASTING_SHARE * lack * table_mass(cell)));
    #end
    var result = start + change_of(inertia, start, gain);
    if IS_LAST && IS_DAMPED {
        let z = table_damping(cell) * clock.dt;
        result += z * exponential(z).phi * (table_target(cell) - result);
    }
    return result;
}

fn courant_rate(cell: Cell, gas: Vec4) -> Real {
    let inverse = table_inverse_length(cell).xyz;
    let flow = abs(table_advection(cell).xyz + gas.yzw);
    let speed = max(flow + table_sound(cell), EMPTYING * flow);
    // In a steep atmosphere a face is much denser than its cell, and drains it that much faster.
    let draining = max(inverse, 0.48 * (table_lower_weight(cell).xyz + table_upper_weight(cell).xyz));
    let rates = (speed + (8.0 / 3.0) * table_viscosity(cell) * inverse) * draining;
    return select((rates.x + rates.y + rates.z) * (1.0 / Real(DIMENSIONS)), largest(rates), IS_CTU);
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
            fastest = max(fastest, select(0.0, courant_rate(cell, gas), is_sound));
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
