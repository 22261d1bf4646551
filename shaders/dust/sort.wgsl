// A counting sort by cell. Cells are ordered along strips that run in x, so that consecutive particles fill a compact
// box. Vacant slots come last. The payloads' buffer is free between steps, and serves as the destination.

#include dust/weights

/// One count a key, then one a chunk of keys. They become the slots at which each starts.
var<storage, read_write> starts: array<atomic<u32>>;
/// Each particle's rank within its cell, and then its new slot.
var<storage, read_write> order: array<u32>;

const STRIPS = (PADDED - 2 * GHOSTS + STRIP - 1) / STRIP;
const KEYS = u32(STRIPS.x * STRIPS.y * STRIPS.z * STRIP.y * STRIP.z);
const CHUNKS = (KEYS + CHUNK - 1u) / CHUNK;
/// The key of vacant slots has a chunk of its own, so that the start of that chunk counts the particles.
const VACANT_KEY = CHUNKS * CHUNK;
const FIRST_CHUNK = VACANT_KEY + CHUNK;

fn key_of(stored: StoredPosition) -> u32 {
    let cell = within_reach(local_cell(unpacked(stored)), 0);
    let strip = cell / STRIP;
    let across = cell % STRIP;
    let key = across.y + STRIP.y * (across.z + STRIP.z * (strip.x + STRIPS.x * (strip.y + STRIPS.y * strip.z)));
    return select(u32(key), VACANT_KEY, is_vacant(stored));
}

@compute @workgroup_size(THREADS)
fn count(@builtin(global_invocation_id) id: vec3<u32>) {
    let first = first_particle(id);
    for (var number = first; number < particles_end(first); number += THREADS) {
        order[number] = atomicAdd(&starts[key_of(positions[number])], 1u);
    }
}

/// Replaces counts by the sum of those before them, from `base`, and returns the sum of all.
fn accumulate(first: u32, end: u32, base: u32) -> u32 {
    var sum = base;
    for (var k = first; k < end; k++) {
        sum += atomicExchange(&starts[k], sum);
    }
    return sum;
}

@compute @workgroup_size(THREADS)
fn sum_chunks(@builtin(global_invocation_id) id: vec3<u32>) {
    let chunk = thread_number(id);
    if chunk <= CHUNKS {
        atomicStore(&starts[FIRST_CHUNK + chunk], accumulate(chunk * CHUNK, (chunk + 1u) * CHUNK, 0u));
    }
}

var<workgroup> subtotals: array<u32, THREADS>;

/// One workgroup: each thread takes a stretch of the chunks.
@compute @workgroup_size(THREADS)
fn place_chunks(@builtin(local_invocation_index) thread: u32) {
    const STRETCH = CHUNKS / THREADS + 1u;
    let first = FIRST_CHUNK + thread * STRETCH;
    let end = min(first + STRETCH, FIRST_CHUNK + CHUNKS + 1u);
    var sum = 0u;
    for (var k = first; k < end; k++) {
        sum += atomicLoad(&starts[k]);
    }
    subtotals[thread] = sum;
    workgroupBarrier();
    var base = 0u;
    for (var earlier = 0u; earlier < thread; earlier++) {
        base += subtotals[earlier];
    }
    accumulate(first, end, base);
}

#if MOVES_POSITIONS
alias Item = StoredPosition;
#else
#if MOVES_TAGS
alias Item = Tag;
#else
alias Item = Vec4;
#end
#end

/// The buffer that is being reordered, and where it goes.
var<storage, read_write> column: array<Item>;
var<storage, read_write> sorted: array<Item>;

@compute @workgroup_size(THREADS)
fn reorder(@builtin(global_invocation_id) id: vec3<u32>) {
    let first = first_particle(id);
    for (var number = first; number < particles_end(first); number += THREADS) {
        #if MOVES_POSITIONS
        let key = key_of(column[number]);
        order[number] += atomicLoad(&starts[key]) + atomicLoad(&starts[FIRST_CHUNK + key / CHUNK]);
        #end
        sorted[order[number]] = column[number];
    }
}

/// Copies the sorted buffer back. It is a kernel because a plain copy would go ahead on a stalled device.
@compute @workgroup_size(THREADS)
fn copy_back(@builtin(global_invocation_id) id: vec3<u32>) {
    let first = first_particle(id);
    for (var number = first; number < particles_end(first); number += THREADS) {
        column[number] = sorted[number];
    }
}

var<storage, read_write> own_block: Block;

/// The vacant slots start where the particles end.
@compute @workgroup_size(1)
fn recount() {
    own_block.particles = atomicLoad(&starts[FIRST_CHUNK + CHUNKS]);
}
