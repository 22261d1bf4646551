// The lines of a rank's slab along `AXIS`; see src/physics/gravity/lines.rs.

#include grid/scratch

const STRIDE = SLAB_STRIDES[AXIS];

fn times(a: Complex, b: Complex) -> Complex {
    return Complex(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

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

/// The indices of the waves that transforms of these lengths leave at a cell. Each pass has moved one digit from the low
/// end of the wave's index to the high end of the cell's.
fn wave_index(cell: vec2<i32>, lengths: vec2<i32>) -> vec2<i32> {
    var index = vec2(0);
    var worth = vec2(1);
    #unroll radix in RADICES_X
    index.x += cell.x / (lengths.x / (worth.x * radix)) % radix * worth.x;
    worth.x *= radix;
    #end
    #unroll radix in RADICES_Y
    index.y += cell.y / (lengths.y / (worth.y * radix)) % radix * worth.y;
    worth.y *= radix;
    #end
    return index;
}

/// Their numbers on the grid itself, from -cells/2 to cells/2.
fn wave_number(cell: Cell) -> vec2<Real> {
    let index = wave_index(cell.xy, SHAPE.xy);
    return vec2<Real>(select(index, index - SHAPE.xy, 2 * index > SHAPE.xy));
}

/// The share of the box by which the radial ends have slid.
fn slid_now() -> Real {
    return select(0.0, slide() / Real(SHAPE.y), IS_SHEAR_PERIODIC);
}
