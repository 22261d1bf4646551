// A correction of the angular momentum's fluxes; see `Setup::sharpens_spin`.

/// The force along the orbit from an axis. The mean of a cell's two mass fluxes is its own plus a twelfth of their second
/// difference, which this takes back.
fn spin_correction(axis: i32, cell: Cell) -> Real {
    if axis != AZIMUTH {
        let below = stencil[index_of(cell) - STRIDES[axis]];
        let here = stencil[index_of(cell)];
        let above = stencil[index_of(cell) + STRIDES[axis]];
        let lower = table_face_spin(cell)[axis] * (1.0 + min(below.x, here.x)) * (here[axis + 1] - below[axis + 1]);
        let upper = table_face_spin(stepped(cell, axis, 1))[axis] * (1.0 + min(here.x, above.x))
            * (above[axis + 1] - here[axis + 1]);
        return upper * (table_upper_weight(cell)[axis] * table_upper_arm(cell)[axis])
            - lower * (table_lower_weight(cell)[axis] * table_lower_arm(cell)[axis]);
    }
    return 0.0;
}
