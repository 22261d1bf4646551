// The two states that meet at a face, where that is an end of the grid.

/// `lower` is the state below the face and `upper` that above. `cell` is the one above.
fn states_at_face(axis: i32, cell: Cell, states: Faces) -> Faces {
    let face = block.origin[axis] + cell[axis];
    if LOWER_OPEN_ENDS[axis] && face == 0 {
        return apply_open_end(axis, cell, cell, states.upper, -1.0);
    }
    if UPPER_OPEN_ENDS[axis] && face == SHAPE[axis] {
        return apply_open_end(axis, cell, stepped(cell, axis, -1), states.lower, 1.0);
    }
    var mirror = Vec4(1.0);
    mirror[axis + 1] = -1.0;
    return Faces(
        select(states.lower, mirror * states.upper, MIRRORS && LOWER_ENDS[axis] == REFLECTING_END && face == 0),
        select(states.upper, mirror * states.lower,
            MIRRORS && UPPER_ENDS[axis] == REFLECTING_END && face == SHAPE[axis]),
    );
}

/// The two states at an `open` end. The density goes on hydrostatically from the last cell, and gas that moves inward
/// meets a wall.
fn apply_open_end(axis: i32, above: Cell, last: Cell, state: Vec4, outward: Real) -> Faces {
    let sound = table_sound(last);
    let whole = 0.5 * outward * table_imbalance(last)[axis] / (sound * sound * table_inverse_length(last)[axis]);
    // A face much denser than its cell would carry off more than that holds.
    let rise = clamp(whole, -1.0, 0.1);
    var inner = state;
    inner.x += (1.0 + state.x) * (rise + 0.5 * rise * rise);
    var outer = inner;
    outer[axis + 1] += 2.0 * outward * max(-outward * (table_advection(above)[axis] + state[axis + 1]), 0.0);
    return Faces(select(outer, inner, outward > 0.0), select(inner, outer, outward > 0.0));
}
