// What every kernel knows: the clock, its block, the tables and the peaks.
// The struct `Clock` and the indices into `peaks` come from src/backend/gpu/layout.rs.
// Buffers are declared without binding numbers; the assembler adds them, and the host binds by name.

struct Block {
    origin: Cell,
    /// Slots of the particle buffers that are in use; some may be vacant.
    particles: u32,
    size: Cell,
    number: u32,
    /// All slots of the particle buffers.
    capacity: u32,
    /// Stands for `particles` while the device is stalled; see dust/migrate.
    held: u32,
    /// The block's index among those of its rank.
    index: i32,
    /// One more than the species that a census counts; 0 for all, and all ones for all that grow.
    counted: u32,
}

var<uniform> clock: Clock;
var<uniform> block: Block;
var<storage> tables: array<Real>;
var<storage, read_write> peaks: array<atomic<u32>>;

#if READS_VIEWS
/// All that particles read; see src/backend/gpu/arena.rs.
var<storage> views: array<Vec4>;

fn shared_entry(index: i32) -> Real {
    return views[SHARED_VIEW + (index - SHARED_START)].x;
}
#else
/// An entry of the tables that are the same for all blocks.
fn shared_entry(index: i32) -> Real {
    return tables[index];
}
#end

/// An atomic maximum. Reading first spares nearly all of the atomic writes.
fn raise_word(peak: u32, word: u32) {
    if word > atomicLoad(&peaks[peak]) {
        atomicMax(&peaks[peak], word);
    }
}

fn peak(which: u32) -> Real {
    return max(Real(bitcast<f32>(atomicLoad(&peaks[which]))), 1e-30);
}

/// Whether some particle may be tight in this cycle, once they have been pushed; see src/plan/tight.rs.
fn has_tight_dust() -> bool {
    return FOLLOWS_FLUXES && peak(DRAG_RATE) > LEAST_TIGHT / LONGEST_CROSSING;
}

/// Raises a peak to |value|. Floats that are not negative order as their bits do.
fn raise(peak: u32, value: Real) {
    raise_word(peak, bitcast<u32>(f32(value)) & 0x7fffffffu);
}

fn fault_code(cell: Cell) -> u32 {
    let inside = vec3<u32>(clamp(cell, Cell(0), SHAPE - 1));
    const STRIDE = u32(FAULT_STRIDE);
    return 1u + inside.x / STRIDE + (u32(SHAPE.x) + STRIDE - 1u) / STRIDE * (inside.y + u32(SHAPE.y) * inside.z);
}

/// A thread's number in its launch. Launches of more than `ROW_GROUPS` workgroups take several rows.
fn thread_number(id: vec3<u32>) -> u32 {
    return id.x + id.y * (ROW_GROUPS * THREADS);
}

fn unravelled(number: u32, shape: Cell) -> Cell {
    let size = vec3<u32>(shape);
    return Cell(vec3(number % size.x, number / size.x % size.y, number / (size.x * size.y)));
}

/// A thread's cell, counted from the block's origin, in a launch over the largest block and `margin` ghosts.
fn thread_cell(id: vec3<u32>, margin: i32) -> Cell {
    let border = min(GHOSTS, Cell(margin));
    return unravelled(thread_number(id), PADDED - 2 * (GHOSTS - border)) - border;
}

fn is_beyond(cell: Cell, margin: i32) -> bool {
    return any(cell >= block.size + min(GHOSTS, Cell(margin)));
}

fn index_of(cell: Cell) -> i32 {
    return dot(cell + GHOSTS, STRIDES);
}

fn stepped(cell: Cell, axis: i32, steps: i32) -> Cell {
    return cell + select(Cell(0), Cell(steps), Cell(0, 1, 2) == Cell(axis));
}

/// The nearest cell that lies beyond no end of the grid but a periodic one.
fn within_ends(cell: Cell) -> Cell {
    return select(clamp(cell, -block.origin, SHAPE - 1 - block.origin), cell, LOWER_ENDS == Cell(PERIODIC_END));
}

fn centre(cell: Cell) -> Vec3 {
    return coordinates(block.origin + cell, Vec3(0.0));
}

/// How long before the cycle's end this kernel's `MOMENT` lies.
fn before_end() -> Real {
    return MOMENT.x * clock.span + MOMENT.y * clock.remaining + MOMENT.z * clock.dt;
}

fn time_now() -> Real {
    return (Real(clock.time_whole) + fraction_value(clock.time_part)) * TIME_UNIT - before_end();
}

/// Turns per `TIME_UNIT`. The fraction of a turn is also split into 32 fixed-point bits and the rest.
struct Frequency {
    turns: Real,
    bits: u32,
    rest: Real,
}

/// The fraction of a turn reached at this kernel's moment. Whole turns drop out in integers, so it never degrades.
fn phase(frequency: Frequency) -> Real {
    let coarse = Real(u32(clock.time_whole) * frequency.bits) / TWO_32 + Real(clock.time_whole) * frequency.rest;
    return fract(coarse + (fraction_value(clock.time_part) - before_end() / TIME_UNIT) * frequency.turns);
}

/// Cells by which the upper radial end of a shearing box has slid along y.
fn slide() -> Real {
    return fract(phase(SHEAR_FREQUENCY) + SHEAR_OFFSET) * Real(SHAPE.y);
}

/// The reference angular momentum of a radial cell of the whole grid.
fn spin_at(radial_cell: i32) -> Real {
    if SPIN_COUNT == 1 {
        return 0.0;
    }
    return shared_entry(SPIN_START + clamp(radial_cell + SPIN_MARGIN, 0, SPIN_COUNT - 1));
}

/// At d cells from a radial cell's centre, the Keplerian angular momentum is its reference plus x + y d + z d².
fn kepler(radial_cell: i32) -> Vec3 {
    let start = KEPLER_START + 3 * clamp(radial_cell + SPIN_MARGIN, 0, SPIN_COUNT - 1);
    return Vec3(shared_entry(start), shared_entry(start + 1), shared_entry(start + 2));
}

/// The change of the reference angular momentum between two radial cells. It is rounded before it meets a deviation,
/// which the far larger references would swamp in f32.
fn spin_change(start: i32, end: i32) -> Real {
    if SPIN_COUNT == 1 {
        return 0.0;
    }
    return sealed(spin_at(end) - spin_at(start));
}
