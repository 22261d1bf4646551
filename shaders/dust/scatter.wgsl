// Adds the particles' payloads, or their masses, to the grid as integers. The three strategies give the same bits;
// which is fastest depends on the device and the clumping, so the host times them.

#include dust/weights
#include grid/sums

#if IS_F64
alias Share = Wide;

fn rounded_share(value: Vec4) -> Share { return wide_rounded(value); }
fn share_less(whole: Share, part: Share) -> Share { return wide_add(whole, wide_negated(part)); }
fn add_share(index: i32, share: Share) { add_sum(index, share); }
#else
alias Share = vec4<i32>;

/// A mass has too many bits for one word, so it takes two parts: multiples of 2^21, and the rest.
fn rounded_share(value: Vec4) -> Share {
    let high = floor(value.x * (1.0 / 2097152.0));
    return integers(round(select(value, Vec4(high, value.x - high * 2097152.0, 0.0, 0.0), IS_MASS)));
}

fn share_less(whole: Share, part: Share) -> Share { return whole - part; }

fn add_share(index: i32, share: Share) {
    #if IS_MASS
    add_sum(index, Wide(share, vec4(0)));
    #else
    add_narrow(index, share);
    #end
}
#end

#if IS_MASS
/// Of a species with feedback.
fn payload_of(number: u32, stored: StoredPosition) -> Vec4 {
    let grain = grain_of(number, stored);
    return Vec4(grain.mass * select(species_feedback(grain.species), 1.0, COUNTS), 0.0, 0.0, 0.0);
}

fn payload_scales() -> Vec4 { return Vec4(MASS_SCALE); }

fn add_sum(index: i32, sum: Wide) {
    #if IS_F64
    add_to_first(index, sum);
    #else
    let shifted_out = (sum.low >> vec4(11u)) + ((sum.low >> vec4(10u)) & vec4(1));
    let high = Wide(sum.low << vec4(21u), (sum.high << vec4(21u)) + shifted_out);
    add_to_first(index, wide_add(high, Wide(sum.low.yyyy, sum.high.yyyy)));
    #end
}
#else
fn payload_of(number: u32, stored: StoredPosition) -> Vec4 { return payloads[number]; }
fn payload_scales() -> Vec4 { return powers_of_two(scale_exponents()); }
fn add_sum(index: i32, sum: Wide) { add_wide(index, sum); }
#end

/// A particle's shares of the cells around it; those along an axis left out are never touched.
alias Shares = array<Share, 27>;

/// A payload's integer shares. The particle's own cell takes what rounding leaves, so that the shares sum exactly to
/// the whole.
fn shares_of(position: Position, payload: Vec4) -> Shares {
    let weights = weights_at(position);
    var shares: Shares;
    var rest = rounded_share(payload);
    #unroll point in NEIGHBOURS
    shares[point] = rounded_share(payload * (weights[point % 3].x * (weights[point / 3 % 3].y * weights[point / 9].z)));
    rest = share_less(rest, shares[point]);
    #end
    shares[13] = rest;
    return shares;
}

fn point_step(point: i32) -> Cell {
    return Cell(point % 3, point / 3 % 3, point / 9) - 1;
}

fn deposit_cell(position: Position) -> Cell {
    return within_reach(local_cell(position), 1);
}

#if IS_IN_RUNS
fn add_shares(cell: Cell, shares: Shares) {
    #unroll point in POINTS
    add_share(index_of(cell + point_step(point)), shares[point]);
    #end
}
#else
/// The same shares, each put down as soon as it is known. In 3-D a loop takes one plane at a time: all 27 at once would
/// need three times the registers.
fn deposit(position: Position, payload: Vec4, way: Way) {
    let cell = deposit_cell(position);
    #if IS_3D
    let weights = weights_at(position);
    var rest = rounded_share(payload);
    for (var turn = 0; turn < 3; turn++) {
        let plane = select(2 * turn, 1, turn == 2);
        let height = select(select(weights[2].z, weights[1].z, plane == 1), weights[0].z, plane == 0);
        #unroll point in PLANE_POINTS
        let part = rounded_share(payload * (weights[point % 3].x * (weights[point / 3].y * height)));
        put(way, cell + point_step(point + 9 * plane), select_share(part, rest, point == 4 && plane == 1));
        rest = share_less(rest, part);
        #end
    }
    #else
    let shares = shares_of(position, payload);
    #unroll point in POINTS
    put(way, cell + point_step(point), shares[point]);
    #end
    #end
}

fn select_share(usual: Share, other: Share, is_other: bool) -> Share {
    if is_other {
        return other;
    }
    return usual;
}
#end

#if POOLS
/// Lanes of one cell below which their atomics cost less than summing across the subgroup.
const FEWEST_POOLED = 4u;

/// In a clump, many lanes add to the same cells, and their atomics would queue. So they sum their shares first, for a
/// few cells in turn. Returns whether this lane's particle is done.
fn pooled(number: u32, position: Position, payload: Vec4) -> bool {
    var waiting = index_of(deposit_cell(position));
    var is_done = false;
    for (var turn = 0; turn < 3; turn++) {
        let index = subgroupMax(waiting);
        let joins = waiting == index && index >= 0;
        waiting = select(waiting, -1, joins);
        if subgroupAdd(u32(joins)) >= FEWEST_POOLED {
            pool(number, index, weights_at(position), select(Vec4(0.0), payload, joins));
            is_done |= joins;
        }
    }
    return is_done;
}

fn weight_along(weights: Weights, step: Cell) -> Vec3 {
    return select(select(weights[1], weights[2], step > Cell(0)), weights[0], step < Cell(0));
}

/// Sums the subgroup's shares of one cloud, and adds them once. The sums are taken in halves, as 64 shares may not fit
/// a word.
fn pool(number: u32, index: i32, weights: Weights, payload: Vec4) {
    const SIDES = 1 + 2 * Cell(ACTIVE);
    const POINTS = u32(SIDES.x * SIDES.y * SIDES.z);
    var rest = rounded_share(payload);
    for (var turn = 1u; turn <= POINTS; turn++) {
        let step = unravelled((turn + POINTS / 2u) % POINTS, SIDES) - Cell(ACTIVE);
        let weight = weight_along(weights, step);
        let share = select(rounded_share(payload * (weight.x * (weight.y * weight.z))), rest, turn == POINTS);
        rest -= share;
        let low = subgroupAdd(share & vec4(0xffff));
        let high = subgroupAdd(share >> vec4(16u));
        if subgroupBroadcastFirst(number) == number {
            let sum = wide_add(Wide(high << vec4(16u), (high + 0x8000) >> vec4(16u)), Wide(low, vec4(0)));
            add_sum(index + dot(step, STRIDES), sum);
        }
    }
}
#else
fn pooled(number: u32, position: Position, payload: Vec4) -> bool {
    return false;
}
#end

#if IS_DIRECT
alias Way = bool;

fn put(way: Way, cell: Cell, share: Share) {
    add_share(index_of(cell), share);
}

/// Every share goes straight to the grid.
@compute @workgroup_size(THREADS)
fn scatter(@builtin(global_invocation_id) id: vec3<u32>) {
    let scales = payload_scales();
    let first = first_particle(id);
    for (var number = first; number < particles_end(first); number += THREADS) {
        let stored = positions[number];
        let payload = payload_of(number, stored) * scales;
        if !is_vacant(stored) && !pooled(number, unpacked(stored), payload) {
            deposit(unpacked(stored), payload, true);
        }
    }
}
#end

#if IS_IN_RUNS
/// A thread takes consecutive particles, and sums those of one cell in registers.
@compute @workgroup_size(THREADS)
fn scatter(@builtin(global_invocation_id) id: vec3<u32>) {
    let scales = payload_scales();
    var number = thread_number(id) * PER_THREAD;
    let end = min(number + PER_THREAD, block.particles);
    var stored = positions[min(number, end - 1u)];
    var total = Shares();
    while number < end {
        let run = stored;
        let shares = shares_of(unpacked(run), payload_of(number, run) * scales);
        #unroll point in POINTS
        total[point] += shares[point];
        #end
        number++;
        stored = positions[min(number, end - 1u)];
        if number == end || stored.x != run.x {
            if !is_vacant(run) {
                add_shares(deposit_cell(unpacked(run)), total);
            }
            total = Shares();
        }
    }
}
#end

#if IS_IN_TILES
/// A workgroup sums its particles in a window of cells, and adds that to the grid once. The window then moves on to the
/// first particle that it has missed. The sort keeps them together, so one window holds a clump, and a few hold thin dust.
var<workgroup> tile: array<atomic<i32>, 4 * TILE.x * TILE.y * TILE.z>;
/// That particle's number, inverted, so that zero stands for none.
var<workgroup> first_missed: atomic<u32>;
/// Particles that the last window misses go straight to the grid.
const MOST_WINDOWS = 64;

#if COUNTS
var<storage, read_write> counted: atomic<u32>;
#end

struct Way {
    corner: Cell,
    is_inside: bool,
}

fn add_to_grid(cell: Cell, share: Share) {
    add_share(index_of(cell), share);
    #if COUNTS
    atomicAdd(&counted, 1u);
    #end
}

fn put(way: Way, cell: Cell, share: Share) {
    if !way.is_inside {
        add_to_grid(cell, share);
        return;
    }
    let slot = 4 * dot(cell - way.corner, Cell(1, TILE.x, TILE.x * TILE.y));
    var before: vec4<i32>;
    #unroll k in SHARE_PARTS
    before[k] = atomicAdd(&tile[slot + k], share[k]);
    #end
    let carry = carries(before, share);
    if any(carry != vec4(0)) {
        add_sum(index_of(cell), Wide(vec4(0), carry));
    }
}

/// The window around a particle's strip, which reaches on in the order of the sort.
fn window_corner(number: u32) -> Cell {
    let strip = max(deposit_cell(unpacked(positions[number])), Cell(0)) / STRIP * STRIP;
    return strip - min((TILE - STRIP) / 2, Cell(2, 3, 3));
}

fn empty_window(thread: u32, corner: Cell) {
    for (var slot = thread; slot < u32(TILE.x * TILE.y * TILE.z); slot += THREADS) {
        var sum = Share();
        #unroll k in SHARE_PARTS
        sum[k] = atomicExchange(&tile[4u * slot + u32(k)], 0);
        #end
        if any(sum != Share()) {
            add_to_grid(corner + unravelled(slot, TILE), sum);
        }
    }
}

@compute @workgroup_size(THREADS)
fn scatter(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let scales = payload_scales();
    let first = first_particle(id);
    // A bit for each of this thread's particles that has yet to deposit.
    var waiting = 0u;
    for (var number = first; number < particles_end(first); number += THREADS) {
        waiting |= u32(!is_vacant(positions[number])) << ((number - first) / THREADS);
    }
    for (var window = 1; window <= MOST_WINDOWS; window++) {
        if waiting != 0u {
            atomicMax(&first_missed, ~(first + firstTrailingBit(waiting) * THREADS));
        }
        let leader = workgroupUniformLoad(&first_missed);
        if leader == 0u {
            break;
        }
        atomicStore(&first_missed, 0u);
        let corner = window_corner(~leader);
        for (var left = waiting; left != 0u; left &= left - 1u) {
            let turn = firstTrailingBit(left);
            let stored = positions[first + turn * THREADS];
            let cell = deposit_cell(unpacked(stored));
            let is_inside = all(cell - Cell(ACTIVE) >= corner) && all(cell + Cell(ACTIVE) < corner + TILE);
            if is_inside || window == MOST_WINDOWS {
                deposit(unpacked(stored), payload_of(first + turn * THREADS, stored) * scales, Way(corner, is_inside));
                waiting &= ~(1u << turn);
            }
        }
        workgroupBarrier();
        empty_window(thread, corner);
    }
}
#end
