// A block's particles, one buffer for each group of values that are read together.

/// The cell's number, then the offset from its centre along each axis.
alias StoredPosition = vec4<Fraction>;

struct Tag {
    id_low: u32,
    /// The species in the top byte.
    id_high: u32,
    /// The share of the gas's change over the cycle that the particle will take up.
    /// Negative for a particle in flight.
    follow: Real,
}

var<storage, read_write> positions: array<StoredPosition>;
/// The momentum, then the mass.
var<storage, read_write> motions: array<Vec4>;
var<storage, read_write> tags: array<Tag>;
/// What the scatter is about to deposit.
var<storage, read_write> payloads: array<Vec4>;
/// For a tight particle: its drag rate, and its momentum before the kick. Once the gas has stepped, the vector is the
/// cells that the fluxes add to its drift.
var<storage, read_write> openings: array<Vec4>;

/// The cell number of a slot whose particle has left.
const VACANT = 0xffffffffu;

/// A cell of the whole grid, and the offset from its centre.
struct Position {
    cell: Cell,
    offset: vec3<Fraction>,
}

fn is_vacant(stored: StoredPosition) -> bool {
    return fraction_as_word(stored.x) == VACANT;
}

/// The numbering leaves a margin along x, where a particle may stand beyond a shear-periodic end.
fn unpacked(stored: StoredPosition) -> Position {
    let cell = unravelled(fraction_as_word(stored.x), SHAPE + Cell(2 * CELL_MARGIN, 0, 0)) - Cell(CELL_MARGIN, 0, 0);
    return Position(select(Cell(0), cell, ACTIVE), select(vec3<Fraction>(), stored.yzw, ACTIVE));
}

fn packed(position: Position) -> StoredPosition {
    let cell =
        vec3<u32>(Cell(clamp(position.cell.x + CELL_MARGIN, 0, SHAPE.x + 2 * CELL_MARGIN - 1), position.cell.yz));
    let number = cell.x + u32(SHAPE.x + 2 * CELL_MARGIN) * (cell.y + u32(SHAPE.y) * cell.z);
    return StoredPosition(word_as_fraction(number), position.offset);
}

/// A workgroup takes `PER_THREAD` times as many particles as it has threads. This is a thread's first; its others
/// follow at strides of `THREADS`, so that loads are coalesced.
fn first_particle(id: vec3<u32>) -> u32 {
    let thread = thread_number(id);
    return thread / THREADS * (THREADS * PER_THREAD) + thread % THREADS;
}

fn particles_end(first: u32) -> u32 {
    return min(first + THREADS * PER_THREAD, block.particles);
}
