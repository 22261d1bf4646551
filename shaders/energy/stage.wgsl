// One stage of an ideal gas's step; docs/energy.md derives it. A thread takes one cell.

#include gas/reconstruct
#include gas/ends
#include gas/update
#include energy/report
#include energy/riemann

/// A cell's states at its two faces. The pressure is the scalar of a quad, so that it is treated as the density is.
struct IdealFaces {
    gas: Faces,
    pressure: Faces,
}

fn pressure_at(cell: Cell, axis: i32, steps: i32) -> Vec4 {
    let there = stepped(cell, axis, steps);
    let energy = extras[STENCIL_ENERGY + index_of(there)].x;
    return Vec4(floored_pressure(there, gas_at(cell, axis, steps), energy), 0.0, 0.0, 0.0);
}

fn ideal_faces(axis: i32, cell: Cell, q: array<Vec4, 5>, p: array<Vec4, 5>) -> IdealFaces {
    let sound = ROOT_GAMMA * isothermal_sound(cell, q[2], p[2].x);
    var moving = q;
    #unroll m in 0..5
    moving[m].x = p[m].x;
    #end
    let rough = max(unevenness(q, axis + 1, sound), unevenness(moving, axis + 1, sound));
    return IdealFaces(calmed(reconstruct(q), q, rough), calmed(reconstruct(p), p, rough));
}

/// Through the lower face of a cell.
fn flux_into(axis: i32, cell: Cell, below: IdealFaces, above: IdealFaces, rise: Vec4) -> Ideal {
    let gas = states_at_face(axis, cell, Faces(below.gas.upper, above.gas.lower));
    let pressure = states_at_face(axis, cell, Faces(below.pressure.upper, above.pressure.lower));
    let left = Ideal(gas.lower, pressure.lower.x);
    let right = Ideal(gas.upper, pressure.upper.x);
    return ideal_flux(left, right, axis + 1, rise[axis + 1], table_advection(cell)[axis], table_face_sound(cell)[axis]);
}

fn fluxes_along(axis: i32, cell: Cell) -> array<Ideal, 2> {
    var q: array<Vec4, 7>;
    var p: array<Vec4, 7>;
    q[3] = gas_at(cell, axis, 0);
    p[3] = pressure_at(cell, axis, 0);
    #unroll steps in FAR_STEPS
    q[3 + steps] = gas_at(cell, axis, steps);
    p[3 + steps] = pressure_at(cell, axis, steps);
    #end
    var faces: array<IdealFaces, 3>;
    #unroll k in 0..3
    let near = array(q[k], q[k + 1], q[k + 2], q[k + 3], q[k + 4]);
    faces[k] = ideal_faces(axis, stepped(cell, axis, k - 1), near, array(p[k], p[k + 1], p[k + 2], p[k + 3], p[k + 4]));
    #end
    return array(
        flux_into(axis, cell, faces[0], faces[1], q[3] - q[2]),
        flux_into(axis, stepped(cell, axis, 1), faces[1], faces[2], q[4] - q[3]),
    );
}

/// Of mass, momentum and energy, but for the drag's work.
fn rates_of(cell: Cell, gas: Vec4, drag: Vec4) -> Ideal {
    let pulls = with_pulls(cell, gas, Vec3(0.0));
    let force = steady_force(cell, gas.x, pressure_at(cell, 0, 0).x) + pulls + drag.yzw * (1.0 / clock.span);
    var rate = Ideal(Vec4(0.0, force), dot(pulls, gas.yzw));
    #if IS_VISCOUS
    let viscous = extras[VISCOUS + index_of(cell)];
    rate = Ideal(rate.gas + Vec4(0.0, viscous.yzw), rate.heat + viscous.x);
    #end
    // The background's pull works on the mass that the faces pass.
    var flow = (1.0 + gas.x) * gas.yzw;
    var crossing = Vec3(0.0);
    #unroll axis in AXES
    let fluxes = fluxes_along(axis, cell);
    let weights = vec2(table_lower_weight(cell)[axis], -table_upper_weight(cell)[axis]);
    let entering = inflow(axis, cell, Faces(fluxes[0].gas, fluxes[1].gas));
    rate = Ideal(rate.gas + entering, rate.heat + weights.x * fluxes[0].heat + weights.y * fluxes[1].heat);
    crossing[axis] = fluxes[0].gas.x;
    flow[axis] = 0.5 * (fluxes[0].gas.x + fluxes[1].gas.x) - gas.x * table_advection(cell)[axis];
    if IS_CURVED && axis != AZIMUTH {
        // What keeps the angular momentum is a force along phi, and it does work.
        let plain = dot(weights, vec2(fluxes[0].gas[AZIMUTH + 1], fluxes[1].gas[AZIMUTH + 1]));
        rate.heat += (entering[AZIMUTH + 1] - plain) * gas[AZIMUTH + 1];
    }
    if axis == 0 && IS_SHEAR_PERIODIC {
        record_edge_flux(cell, 0, vec2(fluxes[0].gas.x, fluxes[1].gas.x));
        record_edge_flux(cell, 1, vec2(fluxes[0].heat, fluxes[1].heat));
    }
    #end
    record_crossing(cell, crossing);
    rate.heat += dot(flow, table_pull(cell).xyz);
    return rate;
}

/// The kinetic energy that the drag has given the gas, by a share of the step.
fn drag_work(inertia: Inertia, drag: Vec4, start: Vec4, gas: Vec4, reached: Real) -> Real {
    let impulse = drag.yzw * (reached * clock.dt / clock.span) - impulse_for(inertia, 0.0, gas.yzw - start.yzw);
    return 0.5 * dot(start.yzw + gas.yzw, impulse);
}

/// The energy that damping has brought by a share of the step, with gas at the first temperature.
fn damping_work(cell: Cell, inertia: Inertia, start: Vec4, gas: Vec4, reached: Real) -> Real {
    if !IS_DAMPED {
        return 0.0;
    }
    let brought = gain_between(inertia, start, gas) - damped_gain(damping_of(cell, start, reached), inertia, start, gas - start);
    let kinetic = dot(start.yzw + gas.yzw, brought.yzw) - brought.x * dot(start.yzw, gas.yzw);
    return brought.x * (1.0 + table_first_temperature(cell)) + 0.5 * kinetic / thermal_energy(cell);
}

/// The energy that gas of this density and velocity has at its first temperature.
fn cooled_energy(cell: Cell, gas: Vec4) -> Real {
    return gas.x + (1.0 + gas.x) * table_first_temperature(cell) + kinetic_share(cell, gas);
}

fn updated(cell: Cell) -> Ideal {
    let index = index_of(cell);
    let state = Ideal(stencil[index], extras[STENCIL_ENERGY + index].x);
    var start = state;
    if IS_LATER && IS_LAST {
        start = Ideal(out[index], extras[ENERGY + index].x);
    } else if IS_LATER {
        start = Ideal(other[index], extras[ENERGY + index].x);
    }
    let drag = drag_in_step(cell, start.gas);
    let inertia = inertia_of(cell, drag.x, start.gas.yzw);
    let rate = rates_of(cell, state.gas, drag);
    let gain = gain_of(cell, inertia, start.gas, state.gas, rate.gas);
    let lack = lack_of(cell, start.gas, gain);
    let gas = start.gas + stage_change(cell, inertia, start.gas, gain, lack);

    let per_energy = 1.0 / thermal_energy(cell);
    let earlier_work = drag_work(inertia, drag, start.gas, state.gas, REACHED.x) * per_energy;
    let work = drag_work(inertia, drag, start.gas, gas, REACHED.y) * per_energy;
    let floored = lack * (1.0 + start.heat) / (1.0 + start.gas.x);
    let fresh = WEIGHT * (clock.dt * rate.heat * per_energy - select(0.0, earlier_work, IS_LATER)) + floored + work;
    var change = sealed(fresh + WEIGHT * sealed(state.heat - start.heat));
    if !COOLS {
        return Ideal(gas, start.heat + change);
    }
    // Cooling takes the heat, which is the energy above `cooled_energy`. What it took from the state is first put back.
    let first = cooled_energy(cell, start.gas);
    let heat = sealed(start.heat - first);
    var cooling = cooling_rate(cell, start.gas, start.heat);
    if IS_LATER {
        let z = coolings_in(cooling, REACHED.x * clock.dt);
        change -= WEIGHT * damping_work(cell, inertia, start.gas, state.gas, REACHED.x);
        let gained = sealed(state.heat - cooled_energy(cell, state.gas)) - heat;
        change += WEIGHT * (z * heat + gained * (exponential(z).beta / exponential(z).phi));
    }
    if IS_LAST && COOLING_FOLLOWS {
        // The rate at the middle of the step.
        cooling += (cooling_rate(cell, state.gas, state.heat) - cooling) * (0.5 * clock.dt / max(REACHED.x * clock.dt, 0.5 * clock.dt));
    }
    change += damping_work(cell, inertia, start.gas, gas, REACHED.y);
    let z = coolings_in(cooling, REACHED.y * clock.dt);
    let cooled = cooled_energy(cell, gas);
    let gained = change - sealed(cooled - first);
    let shares = exponential(z);
    // The two are equal. In f32 the first keeps slow cooling, and the second the little heat that fast cooling leaves.
    let slow = start.heat + sealed(change - (z * shares.phi * heat + shares.beta * gained));
    return Ideal(gas, select(slow, cooled + sealed(real_exp(-z) * heat + shares.phi * gained), z > 1.0));
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    let index = index_of(cell);
    let result = updated(cell);
    let gas = result.gas;
    let energy = select(result.heat, floored_energy(cell, gas, result.heat), IS_LAST);
    if IS_LAST && HAS_FEEDBACK {
        // The cell's ledger; see energy/friction.
        let drag = drag_in_step(cell, out[index]);
        extras[ENERGY + index].y -= drag_work(Inertia(drag.x, Vec4(0.0)), drag, out[index], gas, 1.0);
    }
    record_followed_change(cell, out[index], gas);
    out[index] = gas;
    extras[OUT_ENERGY + index].x = energy;
    if HAS_FLOOR {
        enter(GAS_ADDED, added);
    }
    if IS_LAST {
        report_ideal(cell, gas, energy);
    }
}
