// Takes whole particles out of a block's buffers, and puts them in.
//
// In a batch the device keeps the counts. If the migrants overflow their buffer or a block's, it stalls: all gates shut
// and every block seems empty, until the host has made room.

#include dust/store

struct Migrant {
    position: StoredPosition,
    motion: Vec4,
    payload: Vec4,
    #if FOLLOWS_FLUXES
    opening: Vec4,
    #end
    tag: Tag,
    /// The block that it is bound for.
    owner: u32,
}

var<storage, read_write> migrants: array<Migrant>;
/// How many migrants sought a slot, how many of those in the slots are bound for each block, and how many those are.
var<storage, read_write> arrivals: array<atomic<u32>>;
/// The ids that the config tracks, sorted, each as its low and high word.
var<storage> tracks: array<vec2<u32>>;

fn migrant_of(number: u32, owner: u32) -> Migrant {
    var position = positions[number];
    #if IS_WINDOWED
    position.x = packed(unpacked(position), i32(owner % u32(BLOCKS.x) * u32(SHAPE.x) / u32(BLOCKS.x))).x;
    #end
    #if FOLLOWS_FLUXES
    return Migrant(position, motions[number], payloads[number], openings[number], tags[number], owner);
    #else
    return Migrant(position, motions[number], payloads[number], tags[number], owner);
    #end
}

fn block_of(stored: StoredPosition) -> u32 {
    let counts = vec3<u32>(BLOCKS);
    let owner = (vec3<u32>(unpacked(stored).cell + 1) * counts - 1u) / vec3<u32>(SHAPE);
    return owner.x + counts.x * (owner.y + counts.y * owner.z);
}

/// Moves the particles that have left the block to `migrants`. One that finds no slot stays, and the host calls again.
@compute @workgroup_size(THREADS)
fn emigrate(@builtin(global_invocation_id) id: vec3<u32>) {
    let first = first_particle(id);
    let end = particles_end(first);
    for (var number = first; number < end; number += THREADS) {
        // Nearly all stay, so they are passed over in a loop of their own.
        var is_leaving = false;
        loop {
            let stored = StoredPosition(positions[number].x, vec3<Fraction>());
            is_leaving = !is_vacant(stored) && block_of(stored) != block.number;
            if is_leaving || number + THREADS >= end {
                break;
            }
            number += THREADS;
        }
        if is_leaving {
            let slot = atomicAdd(&arrivals[0], 1u);
            if slot < arrayLength(&migrants) {
                let owner = block_of(positions[number]);
                migrants[slot] = migrant_of(number, owner);
                atomicAdd(&arrivals[1u + owner], 1u);
                positions[number].x = word_as_fraction(VACANT);
            }
        }
    }
}

const BLOCK_COUNT = u32(BLOCKS.x * BLOCKS.y * BLOCKS.z);
const MOVED = 1u + BLOCK_COUNT;

/// Each block's record, at the spacing that binding one alone needs: 256 bytes. naga's GLSL would drop a `@size`.
struct Record {
    block: Block,
    padding: array<vec4<u32>, 13>,
}

var<storage, read_write> blocks: array<Record>;
var<storage, read_write> next: Clock;
var<storage, read_write> groups: array<vec4<u32>>;

/// Counts the migrants in, or stalls.
@compute @workgroup_size(1)
fn admit() {
    if next.is_stalled != 0u {
        return;
    }
    var fits = atomicLoad(&arrivals[0]) <= arrayLength(&migrants);
    for (var k = 0u; k < BLOCK_COUNT; k++) {
        blocks[k].block.held = blocks[k].block.particles;
        blocks[k].block.particles += atomicLoad(&arrivals[1u + k]);
        fits &= blocks[k].block.particles <= blocks[k].block.capacity;
    }
    if fits {
        atomicStore(&arrivals[MOVED], atomicExchange(&arrivals[0], 0u));
        return;
    }
    next.is_stalled = 1u;
    for (var k = 0u; k < BLOCK_COUNT; k++) {
        blocks[k].block.particles = 0u;
    }
    for (var k = 0u; k < arrayLength(&groups); k++) {
        groups[k].x = 0u;
    }
}

/// Stores the migrants bound for this block, whose count already includes them. This takes its entry of `arrivals` back
/// to zero.
@compute @workgroup_size(THREADS)
fn immigrate(@builtin(global_invocation_id) id: vec3<u32>) {
    let stride = arrayLength(&migrants) / PER_THREAD;
    for (var slot = thread_number(id); slot < atomicLoad(&arrivals[MOVED]); slot += stride) {
        let migrant = migrants[slot];
        if migrant.owner == block.number {
            let number = block.particles - atomicSub(&arrivals[1u + block.number], 1u);
            positions[number] = migrant.position;
            motions[number] = migrant.motion;
            payloads[number] = migrant.payload;
            tags[number] = migrant.tag;
            #if FOLLOWS_FLUXES
            openings[number] = migrant.opening;
            #end
        }
    }
}

/// Copies out the tracked particles.
@compute @workgroup_size(THREADS)
fn pick(@builtin(global_invocation_id) id: vec3<u32>) {
    let first = first_particle(id);
    for (var number = first; number < particles_end(first); number += THREADS) {
        let wanted = vec2(tags[number].id_low, tags[number].id_high & 0xffffffu);
        var range = vec2(0u, arrayLength(&tracks) - 1u);
        while range.x < range.y {
            let middle = (range.x + range.y) / 2u;
            let there = tracks[middle];
            let is_below = there.y < wanted.y || (there.y == wanted.y && there.x < wanted.x);
            range = select(vec2(range.x, middle), vec2(middle + 1u, range.y), is_below);
        }
        if all(tracks[range.x] == wanted) && !is_vacant(positions[number]) {
            migrants[atomicAdd(&arrivals[0], 1u)] = migrant_of(number, block.number);
        }
    }
}
