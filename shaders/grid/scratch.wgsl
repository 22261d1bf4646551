// The rank's complex numbers for a solve over the whole grid; see src/declaration/scratch.rs.

alias Complex = vec2<Real>;

var<storage, read_write> scratch: array<Complex>;

/// The index in the scratch of a cell of the block or one next to it, while the scratch is held by blocks.
fn window_index(cell: Cell) -> i32 {
    let corner = select(Cell(0), block.origin, IS_SCRATCH_WHOLE) + Cell(ACTIVE);
    return block.index * WINDOW_SPACING + dot(corner + cell, WINDOW_STRIDES);
}
