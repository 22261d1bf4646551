//! The shapes in which kernels take a block: sort strips, scatter tiles and launches.

use crate::model::Model;

/// Keys that one thread of the sort sums.
pub const CHUNK: usize = 64;

/// The cross-section of the strips along which particles are sorted, and the scatter's window around one.
pub fn strip_and_tile(model: &Model) -> [[i64; 3]; 2] {
    let active = model.setup.grid.axes.each_ref().map(|axis| axis.active);
    let (width, length) = match (active[1], active[2]) {
        (false, false) => (1, 769),
        (true, true) => (4, 23),
        _ => (8, 63),
    };
    let (across, margin) = (|a: usize| if active[a] { width } else { 1 }, if width == 8 { 4 } else { 2 });
    let window = |a: usize| if active[a] { width + margin } else { 1 };
    [[1, across(1), across(2)], [if active[0] { length } else { 1 }, window(1), window(2)]]
}

/// In a workgroup of most kernels.
pub const THREADS: usize = 64;
pub const TILE_THREADS: usize = 256;

/// Particles that a workgroup sums in one tile: about as many as fill two thirds of the window's length.
pub fn tile_particles(model: &Model) -> usize {
    let ([strip, tile], setup) = (strip_and_tile(model), &model.setup);
    let particles =
        2 * (tile[0] * strip[1] * strip[2]) as usize * model.particle_count() / (3 * setup.grid.cell_count());
    (particles / TILE_THREADS).clamp(1, 16) * TILE_THREADS
}

/// Global atomics a particle when even dust is scattered through tiles, if it fills each window.
pub fn tile_atomics(model: &Model) -> f64 {
    4.0 * strip_and_tile(model)[1].iter().product::<i64>() as f64 / tile_particles(model) as f64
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
