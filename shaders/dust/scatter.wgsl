// Adds the particles' payloads to the grid as integers. The three strategies give the same bits; which is fastest
// depends on the device, so the host times them.

#include dust/weights
#include grid/sums

#if IS_F64
alias Share = Wide;

fn share_of(value: Vec4) -> Share { return wide_rounded(value); }
fn share_less(whole: Share, part: Share) -> Share { return wide_add(whole, wide_negated(part)); }
fn add_share(index: i32, share: Share) { add_wide(index, share); }
#else
alias Share = vec4<i32>;

fn share_of(value: Vec4) -> Share { return integers(round(value)); }
fn share_less(whole: Share, part: Share) -> Share { return whole - part; }
fn add_share(index: i32, share: Share) { add_narrow(index, share); }
#end

/// A particle's shares of the cells around it; those along an axis left out are never touched.
alias Shares = array<Share, 27>;

/// The particle's own cell takes what rounding leaves, so that the shares sum exactly to the whole.
fn shares_of(place: Place, payload: Vec4) -> Shares {
    let weights = weights_at(place);
    var shares: Shares;
    var rest = share_of(payload);
    #unroll point in NEIGHBOURS
    shares[point] = share_of(payload * (weights[point % 3].x * (weights[point / 3 % 3].y * weights[point / 9].z)));
    rest = share_less(rest, shares[point]);
    #end
    shares[13] = rest;
    return shares;
}

fn point_step(point: i32) -> Cell {
    return Cell(point % 3, point / 3 % 3, point / 9) - 1;
}

fn add_shares(cell: Cell, shares: Shares) {
    #unroll point in POINTS
    add_share(index_of(cell + point_step(point)), shares[point]);
    #end
}

fn deposit_cell(place: Place) -> Cell {
    return within_reach(local_cell(place), 1);
}

#if IS_DIRECT
/// Every share goes straight to the grid.
@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let scales = powers_of_two(scale_exponents());
    let first = first_particle(id);
    for (var number = first; number < particles_end(first); number += THREADS) {
        let stored = places[number];
        if !is_vacant(stored) {
            add_shares(deposit_cell(unpacked(stored)), shares_of(unpacked(stored), payloads[number] * scales));
        }
    }
}
#end

#if IS_IN_RUNS
/// A thread takes consecutive particles, and sums those of one cell in registers.
@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let scales = powers_of_two(scale_exponents());
    var number = thread_number(id) * PER_THREAD;
    let end = min(number + PER_THREAD, block.particles);
    var stored = places[min(number, end - 1u)];
    var total = Shares();
    while number < end {
        let run = stored;
        let shares = shares_of(unpacked(run), payloads[number] * scales);
        #unroll point in POINTS
        total[point] += shares[point];
        #end
        number++;
        stored = places[min(number, end - 1u)];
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

fn add_to_tile(corner: Cell, cell: Cell, share: Share) {
    let slot = 4 * dot(cell - corner, Cell(1, TILE.x, TILE.x * TILE.y));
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
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let scales = powers_of_two(scale_exponents());
    let first = first_particle(id);
    let middle = deposit_cell(unpacked(places[min(first - thread + THREADS * PER_THREAD / 2u, block.particles - 1u)]));
    let corner = max(middle, Cell(0)) / STRIP * STRIP - (TILE - STRIP) / 2;
    let border = Cell(ACTIVE);
    for (var number = first; number < particles_end(first); number += THREADS) {
        let stored = places[number];
        if is_vacant(stored) {
            continue;
        }
        let cell = deposit_cell(unpacked(stored));
        let shares = shares_of(unpacked(stored), payloads[number] * scales);
        if all(cell - border >= corner) && all(cell + border < corner + TILE) {
            #unroll point in POINTS
            add_to_tile(corner, cell + point_step(point), shares[point]);
            #end
        } else {
            add_shares(cell, shares);
        }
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
