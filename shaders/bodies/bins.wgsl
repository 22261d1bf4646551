// Finds the sinks near a point, through columns of cells along z. After the sinks, their list has the first sink of each bin, and
// then the next after each sink in its bin; -1 for none.

#include bodies/sink

const BIN_COUNT = BINS.x * BINS.y;

fn link_quad(slot: i32) -> i32 {
    return first_quad(MOST, ENDED) + slot;
}

fn next_in_bin(number: i32) -> i32 {
    return i32(sinks[link_quad(BIN_COUNT + number)].x);
}

/// The first sink in one of the bins around a point, which are numbered from 0 to `AROUND.x * AROUND.y`.
fn first_around(cell: Cell, offset: Vec3, which: i32, slid: Real) -> i32 {
    let column = laps_before(cell.x * BINS.x, SHAPE.x) + which % AROUND.x - AROUND.x / 2;
    let y = cell.y + i32(floor(offset.y + Real(laps_before(column, BINS.x)) * slid + 0.5));
    let row = wrapped(y, SHAPE.y) * BINS.y / SHAPE.y + which / AROUND.x - AROUND.y / 2;
    return i32(sinks[link_quad(wrapped(column, BINS.x) + BINS.x * wrapped(row, BINS.y))].x);
}

#if SORTS
fn bin_of(number: i32) -> i32 {
    let cell = Cell(sinks[first_quad(number, select(present_state(), ENDED, IS_BEFORE_DRIFT))].xyz);
    return cell.x * BINS.x / SHAPE.x + BINS.x * (cell.y * BINS.y / SHAPE.y);
}

/// Each thread finds the first sink of a bin, or the next after a sink. So every bin lists its sinks in order.
@compute @workgroup_size(THREADS)
fn bin(@builtin(global_invocation_id) id: vec3<u32>) {
    let slot = i32(thread_number(id));
    let count = sink_count();
    if slot >= BIN_COUNT + count {
        return;
    }
    let wanted = select(slot, bin_of(max(slot - BIN_COUNT, 0)), slot >= BIN_COUNT);
    var other = max(slot - BIN_COUNT + 1, 0);
    while other < count && bin_of(other) != wanted {
        other++;
    }
    sinks[link_quad(slot)].x = Real(select(-1, other, other < count));
}
#end
