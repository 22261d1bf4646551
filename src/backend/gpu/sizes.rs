//! The shapes in which kernels take a block: sort strips, scatter tiles and launches.

use crate::backend::Precision;
use crate::model::Model;

/// Keys that one thread of the sort sums.
pub const CHUNK: usize = 64;

/// The cross-section of the strips along which particles are sorted, and the scatter's window around one.
pub fn strip_and_tile(model: &Model) -> [[i64; 3]; 2] {
    let active = model.setup.grid.axes.each_ref().map(|axis| axis.active);
    let (width, length) = match (active[1], active[2]) {
        (false, false) => (1, 769),
        (true, true) => (6, 10),
        _ => (8, 72),
    };
    let (across, margin) = (|a: usize| if active[a] { width } else { 1 }, if width == 8 { 6 } else { 4 });
    let window = |a: usize| if active[a] { width + margin } else { 1 };
    [[1, across(1), across(2)], [if active[0] { length } else { 1 }, window(1), window(2)]]
}

/// In a workgroup of most kernels.
pub const THREADS: usize = 64;
pub const TILE_THREADS: usize = 256;
/// WebGPU's default limit.
const WORKGROUP_BYTES: usize = 1 << 14;

/// Particles that each thread of a tile takes. More share a window's atomics; fewer leave a small run more workgroups.
pub fn tile_share(model: &Model) -> usize {
    (model.particle_count() >> 16).clamp(4, 8)
}

/// The threads of a stage's workgroup along the axes that it does not march, with a rim of one. Of the shapes that fit the
/// workgroup's memory, it is the one that covers a block with the fewest threads, in whole waves of 32.
pub fn front(model: &Model, precision: Precision) -> [i64; 3] {
    let (grid, cells) = (&model.setup.grid, largest_block(model, 0));
    let across: Vec<usize> = grid.active_axes().take(grid.dimensions() - 1).collect();
    let state_bytes = 4 * precision.bytes() * (1 + usize::from(model.setup.ideal_gas().is_some()));
    let most =
        (WORKGROUP_BYTES / (2 * across.len().max(1) * state_bytes)).min(if across.len() == 2 { 256 } else { 64 });
    let widths = |k: usize| across.get(k).map_or(1..=1, |_| 3..=most.min(64));
    let cost = |shape: &[usize; 2]| {
        let groups = across.iter().zip(shape).map(|(&a, width)| (cells[a] as usize).div_ceil(width - 2));
        (groups.product::<usize>() * (shape[0] * shape[1]).next_multiple_of(32), shape[1], shape[0])
    };
    let shapes = widths(0).flat_map(|x| widths(1).map(move |y| [x, y])).filter(|shape| shape[0] * shape[1] <= most);
    let (best, mut front) = (shapes.min_by_key(cost).unwrap_or([1; 2]), [1; 3]);
    across.iter().zip(best).for_each(|(&a, width)| front[a] = width as i64);
    front
}

/// Chunks of sort keys in a block, without that of the vacant places.
pub fn sort_chunks(model: &Model) -> usize {
    let [strip, _] = strip_and_tile(model);
    let keys: usize =
        (0..3).map(|a| (largest_block(model, 0)[a] as usize).next_multiple_of(strip[a] as usize)).product();
    keys.div_ceil(CHUNK)
}

pub fn largest_block(model: &Model, margin: i64) -> [i64; 3] {
    let layout = &model.layout;
    std::array::from_fn(|a| layout.padded[a] - 2 * (layout.ghosts[a] - layout.ghosts[a].min(margin)))
}

/// Cells between one axis's part of the CTU buffer and the next: a multiple of any binding alignment.
pub fn cross_stride(model: &Model) -> usize {
    model.layout.padded_count().next_multiple_of(16)
}

/// Particles that can change blocks in one round, or be picked as tracks.
pub fn migrant_slots(model: &Model) -> usize {
    let tracks = model.most_tracks();
    match model.layout.block_count() {
        1 => tracks.max(1),
        _ => (model.particle_count() / 64).clamp(1 << 16, 1 << 19).max(tracks).next_multiple_of(1 << 10),
    }
}
