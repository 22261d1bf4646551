// The lines of a rank's slab along `AXIS`; see src/physics/gravity/lines.rs.

#include grid/scratch

const STRIDE = SLAB_STRIDES[AXIS];

struct Line {
    /// Its first cell in the whole grid, and the index of that in the scratch.
    cell: Cell,
    index: i32,
    /// This thread's number among those of the line.
    thread: i32,
    exists: bool,
}

fn line_of(id: vec3<u32>) -> Line {
    var cell = unravelled(thread_number(id), EXTENT);
    let thread = cell[AXIS];
    let exists = cell.z < EXTENT.z;
    cell[AXIS] = 0;
    return Line(FIRST + cell, FIRST_INDEX + dot(cell, SLAB_STRIDES), thread, exists);
}

/// The numbers of the waves that the transforms leave at a cell, from -cells/2 to cells/2. Each pass has moved one
/// digit from the low end of the number to the high end of the index.
fn wave_number(cell: Cell) -> vec2<Real> {
    var number = vec2(0);
    var worth = vec2(1);
    #unroll radix in RADICES_X
    number.x += cell.x / (SHAPE.x / (worth.x * radix)) % radix * worth.x;
    worth.x *= radix;
    #end
    #unroll radix in RADICES_Y
    number.y += cell.y / (SHAPE.y / (worth.y * radix)) % radix * worth.y;
    worth.y *= radix;
    #end
    return vec2<Real>(select(number, number - SHAPE.xy, 2 * number > SHAPE.xy));
}

/// The share of the box by which the radial ends have slid.
fn slid_share() -> Real {
    return select(0.0, slide() / Real(SHAPE.y), IS_SHEAR_PERIODIC);
}
