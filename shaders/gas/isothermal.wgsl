// What a stage needs to know of an isothermal gas. gas/ideal/stage gives the same names for an ideal one.

#include gas/riemann
#if IS_CTU
#include gas/trace
#end

/// The state of a cell or a face; also a flux.
alias State = Vec4;
/// The states or fluxes at a cell's lower and upper face.
alias Sides = Faces;

fn gas_of(state: State) -> Vec4 {
    return state;
}

fn state_at(cell: Cell, axis: i32, steps: i32) -> State {
    return gas_at(cell, axis, steps);
}

fn face_states(axis: i32, cell: Cell, q: array<Vec4, 5>) -> Faces {
    let faces = lower_order(reconstruct(q), q, unevenness(q, axis + 1, table_sound(cell)));
    #if IS_CTU
    return trace(faces, axis, cell, q[2]);
    #else
    return faces;
    #end
}

/// The flux through the lower face of a cell. `rise` is the cell's state less that of the cell below.
fn face_flux(axis: i32, cell: Cell, below: Vec4, above: Vec4, rise: Vec4) -> Vec4 {
    let states = states_at_face(axis, cell, Faces(below, above));
    let advection = table_advection(cell)[axis];
    return riemann_flux(states.lower, states.upper, axis + 1, rise[axis + 1], advection, table_face_sound(cell)[axis]);
}

fn is_physical_result(cell: Cell, gas: State) -> bool {
    return is_finite(gas.x + gas.y + gas.z + gas.w) && gas.x > -1.0;
}

fn wave_speed_of(cell: Cell, gas: State) -> Real {
    return table_sound(cell);
}
