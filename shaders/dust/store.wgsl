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
    #if GROWS
    size: Real,
    #end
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

/// The numbering leaves a margin along x, where a particle may stand beyond a shear-periodic end. In a vast grid it covers
/// only a window around the block; see src/model/window.rs.
const PERIOD = SHAPE.x + 2 * CELL_MARGIN;

fn unpacked(stored: StoredPosition) -> Position {
    var cell = unravelled(fraction_as_word(stored.x), Cell(WINDOW, SHAPE.yz));
    #if IS_WINDOWED
    cell.x = (cell.x + block.origin.x + (PERIOD + CELL_MARGIN - WINDOW_SLACK)) % PERIOD;
    #end
    return Position(select(Cell(0), cell - Cell(CELL_MARGIN, 0, 0), ACTIVE), select(vec3<Fraction>(), stored.yzw, ACTIVE));
}

/// For a block that starts at `origin` along x.
fn packed(position: Position, origin: i32) -> StoredPosition {
    var along = clamp(position.cell.x + CELL_MARGIN, 0, PERIOD - 1);
    #if IS_WINDOWED
    along = min((along - origin + (PERIOD + WINDOW_SLACK - CELL_MARGIN)) % PERIOD, WINDOW - 1);
    #end
    let number = u32(along) + u32(WINDOW) * (u32(position.cell.y) + u32(SHAPE.y) * u32(position.cell.z));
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
