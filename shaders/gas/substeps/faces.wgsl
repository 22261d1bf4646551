// Centred values at a face, from the six cells around it, and the mass that crosses it. A pair holds a cell's lower
// face and its upper one.

#include gas/reconstruct
#include gas/ends

var<storage> stencil: array<Vec4>;

alias Pair = vec2<Real>;
/// A cell with three more on either side.
alias Line = array<Real, 7>;

fn line_of(cell: Cell, axis: i32, part: i32) -> Line {
    var line: Line;
    #unroll k in 0..7
    line[k] = stencil[index_of(cell) + (k - 3) * STRIDES[axis]][part];
    #end
    return line;
}

/// The sixth-order values.
fn centred(q: Line) -> Pair {
    return (Pair(q[2], q[3]) + Pair(q[3], q[4])) * (37.0 / 60.0) - (Pair(q[1], q[2]) + Pair(q[4], q[5])) * (8.0 / 60.0)
        + (Pair(q[0], q[1]) + Pair(q[5], q[6])) * (1.0 / 60.0);
}

/// Half the jump between the two fifth-order upwind values.
fn half_jump(q: Line) -> Pair {
    return (Pair(q[3], q[4]) - Pair(q[2], q[3])) * (10.0 / 60.0) - (Pair(q[4], q[5]) - Pair(q[1], q[2])) * (5.0 / 60.0)
        + (Pair(q[5], q[6]) - Pair(q[0], q[1])) * (1.0 / 60.0);
}

fn face_sounds(axis: i32, cell: Cell) -> Pair {
    return Pair(table_face_sound(cell)[axis], table_face_sound(stepped(cell, axis, 1))[axis]);
}

fn face_weights(axis: i32, cell: Cell) -> Pair {
    return Pair(table_lower_weight(cell)[axis], table_upper_weight(cell)[axis]);
}

/// Whether a cell's lower face, or with `side` 1 its upper one, is an end that gas can cross.
fn is_crossed_end(axis: i32, cell: Cell, side: i32) -> bool {
    return select(LOWER_ENDS, UPPER_ENDS, side == 1)[axis] == OUTFLOW_END
        && block.origin[axis] + cell[axis] == side * (SHAPE[axis] - 1);
}

/// The deviations of the density and of the normal velocity below and above such a face, as an `open` end leaves them.
/// `cell` is the one above.
fn states_at_end(axis: i32, cell: Cell, density: Pair, normal: Pair) -> array<Pair, 2> {
    let given = Faces(Vec4(density.x, Vec3(normal.x)), Vec4(density.y, Vec3(normal.y)));
    let states = states_at_face(axis, cell, given);
    return array(Pair(states.lower.x, states.upper.x), Pair(states.lower[axis + 1], states.upper[axis + 1]));
}

/// The mass through a cell's two faces, per unit of background density and beyond the background's own flow.
fn mass_fluxes(axis: i32, cell: Cell, density: Line, normal: Line) -> Pair {
    var carried: Line;
    #unroll k in 0..7
    carried[k] = normal[k] + density[k] * (table_advection(cell)[axis] + normal[k]);
    #end
    var fluxes = centred(carried) - half_jump(density) * (face_sounds(axis, cell) * SMOOTHING);
    #if HAS_CROSSED_ENDS
    #unroll side in 0..2
    if is_crossed_end(axis, cell, side) {
        let near = Vec4(density[side + 1], density[side + 2], density[side + 3], density[side + 4]);
        fluxes[side] = mass_at_end(axis, stepped(cell, axis, side), near, Pair(normal[side + 2], normal[side + 3]));
    }
    #end
    #end
    return fluxes;
}

/// The upwind flux of sound, with which such an end lets waves out as it does in a Godunov stage.
fn mass_at_end(axis: i32, cell: Cell, density: Vec4, normal: Pair) -> Real {
    let rises = density.yzw - density.xyz;
    let states = states_at_end(axis, cell, density.yz + Pair(0.5, -0.5) * minmod(rises.xzzz, rises.yyyy).xy, normal);
    let carried = states[1] + states[0] * (table_advection(cell)[axis] + states[1]);
    return 0.5 * (carried.x + carried.y - (states[0].y - states[0].x) * table_face_sound(cell)[axis]);
}

struct Inflows {
    mass: Real,
    /// The share of each axis in that.
    by_axis: Vec3,
    /// The momentum along the orbit that this mass brings.
    spin: Real,
    /// The fluxes through the lower faces.
    crossing: Vec3,
}

fn inflows(cell: Cell) -> Inflows {
    var rates = Inflows();
    #unroll axis in AXES
    let fluxes = mass_fluxes(axis, cell, line_of(cell, axis, 0), line_of(cell, axis, axis + 1));
    let masses = fluxes * face_weights(axis, cell);
    rates.by_axis[axis] = masses.x - masses.y;
    rates.mass += masses.x - masses.y;
    if IS_CURVED && axis != AZIMUTH {
        rates.spin += masses.x * table_lower_spin(cell)[axis] - masses.y * table_upper_spin(cell)[axis];
    }
    rates.crossing[axis] = fluxes.x;
    #end
    return rates;
}
