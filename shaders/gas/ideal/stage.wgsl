// What a stage needs to know of an ideal gas, under the names that gas/isothermal has; docs/energy.md derives it.

#include gas/ideal/state
#include gas/ideal/riemann

/// The state of a cell or a face, with its pressure; also a flux.
alias State = Ideal;

/// The states or fluxes at a cell's lower and upper face.
struct Sides {
    lower: State,
    upper: State,
}

/// A cell on its way through a stage.
struct Heating {
    inertia: Inertia,
    drag: Vec4,
    /// The gas at the start of the step, the stage's state, and its result.
    start: Vec4,
    state: Vec4,
    gas: Vec4,
    /// The rate at which energy enters, but for the drag's work.
    power: Real,
    /// The density that the floor has added.
    deficit: Real,
}

fn gas_of(state: State) -> Vec4 {
    return state.gas;
}

fn state_at(cell: Cell, axis: i32, steps: i32) -> State {
    let there = stepped(cell, axis, steps);
    let gas = gas_at(cell, axis, steps);
    return State(gas, floored_pressure(there, gas, extras[STENCIL_ENERGY + index_of(there)].x));
}

/// The pressure as the scalar of a quad, so that it is treated as the density is.
fn pressure_quad(state: State) -> Vec4 {
    return Vec4(state.heat, 0.0, 0.0, 0.0);
}

fn face_states(axis: i32, cell: Cell, states: array<State, 5>) -> Sides {
    var q: array<Vec4, 5>;
    var p: array<Vec4, 5>;
    var moving: array<Vec4, 5>;
    #unroll m in 0..5
    q[m] = states[m].gas;
    p[m] = pressure_quad(states[m]);
    moving[m] = Vec4(states[m].heat, states[m].gas.yzw);
    #end
    let sound = ROOT_GAMMA * isothermal_sound(cell, q[2], p[2].x);
    let rough = max(unevenness(q, axis + 1, sound), unevenness(moving, axis + 1, sound));
    let gas = lower_order(reconstruct(q), q, rough);
    let pressure = lower_order(reconstruct(p), p, rough);
    return Sides(State(gas.lower, pressure.lower.x), State(gas.upper, pressure.upper.x));
}

/// The flux through the lower face of a cell. `rise` is the cell's gas less that of the cell below.
fn face_flux(axis: i32, cell: Cell, below: State, above: State, rise: Vec4) -> State {
    let gas = states_at_face(axis, cell, Faces(below.gas, above.gas));
    let pressure = states_at_face(axis, cell, Faces(pressure_quad(below), pressure_quad(above)));
    let left = State(gas.lower, pressure.lower.x);
    let right = State(gas.upper, pressure.upper.x);
    return ideal_flux(left, right, axis + 1, rise[axis + 1], table_advection(cell)[axis], table_face_sound(cell)[axis]);
}

/// The rate at which energy enters along an axis, with the work of the forces that go with its fluxes. `entering` is
/// the rate for mass and momentum.
fn power_along(axis: i32, cell: Cell, gas: Vec4, fluxes: Sides, entering: Vec4) -> Real {
    let weights = vec2(table_lower_weight(cell)[axis], -table_upper_weight(cell)[axis]);
    // The background's pull works on the mass that the faces pass.
    let flow = 0.5 * (fluxes.lower.gas.x + fluxes.upper.gas.x) - gas.x * table_advection(cell)[axis];
    var power = dot(weights, vec2(fluxes.lower.heat, fluxes.upper.heat)) + flow * table_pull(cell)[axis];
    if IS_CURVED && axis != AZIMUTH {
        // What keeps the angular momentum is a force along phi, and it does work.
        let plain = dot(weights, vec2(fluxes.lower.gas[AZIMUTH + 1], fluxes.upper.gas[AZIMUTH + 1]));
        power += (entering[AZIMUTH + 1] - plain) * gas[AZIMUTH + 1];
    }
    return power;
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
    let brought =
        gain_between(inertia, start, gas) - damped_gain(damping_of(cell, start, reached), inertia, start, gas - start);
    let kinetic = dot(start.yzw + gas.yzw, brought.yzw) - brought.x * dot(start.yzw, gas.yzw);
    return brought.x * (1.0 + table_first_temperature(cell)) + 0.5 * kinetic / thermal_energy(cell);
}

/// The energy after the stage, with the drag's work, cooling and damping.
fn updated_energy(cell: Cell, heating: Heating) -> Real {
    let state = Ideal(heating.state, extras[STENCIL_ENERGY + index_of(cell)].x);
    let start = Ideal(heating.start, extras[ENERGY + index_of(cell)].x);
    let inertia = heating.inertia;
    let drag = heating.drag;
    let gas = heating.gas;
    let per_energy = 1.0 / thermal_energy(cell);
    let earlier_work = drag_work(inertia, drag, start.gas, state.gas, REACHED.x) * per_energy;
    let work = drag_work(inertia, drag, start.gas, gas, REACHED.y) * per_energy;
    let floored = heating.deficit * (1.0 + start.heat) / (1.0 + start.gas.x);
    let fresh = WEIGHT * (clock.dt * heating.power * per_energy - select(0.0, earlier_work, IS_LATER)) + floored + work;
    var change = sealed(fresh + WEIGHT * sealed(state.heat - start.heat));
    if !COOLS {
        return start.heat + change;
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
        cooling += (cooling_rate(cell, state.gas, state.heat) - cooling)
            * (0.5 * clock.dt / max(REACHED.x * clock.dt, 0.5 * clock.dt));
    }
    change += damping_work(cell, inertia, start.gas, gas, REACHED.y);
    let z = coolings_in(cooling, REACHED.y * clock.dt);
    let cooled = cooled_energy(cell, gas);
    let gained = change - sealed(cooled - first);
    let shares = exponential(z);
    // The two are equal. In f32 the first keeps slow cooling, and the second the little heat that fast cooling leaves.
    let slow = start.heat + sealed(change - (z * shares.phi * heat + shares.beta * gained));
    return select(slow, cooled + sealed(real_exp(-z) * heat + shares.phi * gained), z > 1.0);
}

/// Stores the result's energy, and returns it.
fn record_energy(cell: Cell, heating: Heating) -> Real {
    let index = index_of(cell);
    var energy = updated_energy(cell, heating);
    if IS_LAST {
        energy = floored_energy(cell, heating.gas, energy);
    }
    if IS_LAST && HAS_FEEDBACK {
        // The cell's sum of friction; see gas/ideal/friction.
        let unturned = Inertia(heating.drag.x, Vec4(0.0));
        extras[ENERGY + index].y -= drag_work(unturned, heating.drag, heating.start, heating.gas, 1.0);
    }
    extras[OUT_ENERGY + index].x = energy;
    return energy;
}

fn is_physical_result(cell: Cell, result: State) -> bool {
    return is_physical(result.gas, pressure_of(cell, result.gas, result.heat));
}

fn wave_speed_of(cell: Cell, result: State) -> Real {
    return ROOT_GAMMA * isothermal_sound(cell, result.gas, pressure_of(cell, result.gas, result.heat));
}
