// Adds the particles' payloads to the grid as integers. The three strategies give the same bits; which is fastest
// depends on the device, so the host times them.

#include dust/weights
#include grid/sums

#if IS_F64
alias Share = Wide;

fn rounded_share(value: Vec4) -> Share { return wide_rounded(value); }
fn share_less(whole: Share, part: Share) -> Share { return wide_add(whole, wide_negated(part)); }
fn add_share(index: i32, share: Share) { add_wide(index, share); }
#else
alias Share = vec4<i32>;

fn rounded_share(value: Vec4) -> Share { return integers(round(value)); }
fn share_less(whole: Share, part: Share) -> Share { return whole - part; }
fn add_share(index: i32, share: Share) { add_narrow(index, share); }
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
            add_wide(index + dot(step, STRIDES), sum);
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
    let scales = powers_of_two(scale_exponents());
    let first = first_particle(id);
    for (var number = first; number < particles_end(first); number += THREADS) {
        let stored = positions[number];
        if !is_vacant(stored) && !pooled(number, unpacked(stored), payloads[number] * scales) {
            deposit(unpacked(stored), payloads[number] * scales, true);
        }
    }
}
#end

#if IS_IN_RUNS
/// A thread takes consecutive particles, and sums those of one cell in registers.
@compute @workgroup_size(THREADS)
fn scatter(@builtin(global_invocation_id) id: vec3<u32>) {
    let scales = powers_of_two(scale_exponents());
    var number = thread_number(id) * PER_THREAD;
    let end = min(number + PER_THREAD, block.particles);
    var stored = positions[min(number, end - 1u)];
    var total = Shares();
    while number < end {
        let run = stored;
        let shares = shares_of(unpacked(run), payloads[number] * scales);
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
/// A workgroup sums its particles in a window of cells around its middle one, and adds that to the grid once.
/// The sort keeps them together; any that stray go straight to the grid.
var<workgroup> tile: array<atomic<i32>, 4 * TILE.x * TILE.y * TILE.z>;

struct Way {
    corner: Cell,
    is_inside: bool,
}

fn put(way: Way, cell: Cell, share: Share) {
    if !way.is_inside {
        add_share(index_of(cell), share);
        return;
    }
    let slot = 4 * dot(cell - way.corner, Cell(1, TILE.x, TILE.x * TILE.y));
    var before: vec4<i32>;
    #unroll k in 0..4
    before[k] = atomicAdd(&tile[slot + k], share[k]);
    #end
    let carry = carries(before, share);
    if any(carry != vec4(0)) {
        add_wide(index_of(cell), Wide(vec4(0), carry));
    }
}

@compute @workgroup_size(THREADS)
fn scatter(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let scales = powers_of_two(scale_exponents());
    let first = first_particle(id);
    let middle =
        deposit_cell(unpacked(positions[min(first - thread + THREADS * PER_THREAD / 2u, block.particles - 1u)]));
    let corner = max(middle, Cell(0)) / STRIP * STRIP - (TILE - STRIP) / 2;
    let border = Cell(ACTIVE);
    for (var number = first; number < particles_end(first); number += THREADS) {
        let stored = positions[number];
        if is_vacant(stored) || pooled(number, unpacked(stored), payloads[number] * scales) {
            continue;
        }
        let cell = deposit_cell(unpacked(stored));
        let is_inside = all(cell - border >= corner) && all(cell + border < corner + TILE);
        deposit(unpacked(stored), payloads[number] * scales, Way(corner, is_inside));
    }
    workgroupBarrier();
    for (var slot = thread; slot < u32(TILE.x * TILE.y * TILE.z); slot += THREADS) {
        var sum: Share;
        #unroll k in 0..4
        sum[k] = atomicLoad(&tile[4u * slot + u32(k)]);
        #end
        if any(sum != Share()) {
            add_share(index_of(corner + unravelled(slot, TILE)), sum);
        }
    }
}
#end
