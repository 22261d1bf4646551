//! The f64 twin of the shaders, and what a user without a GPU runs. Its files mirror those in `shaders/`.
//!
//! Each block is worked by one thread at a time, so threads never contend and a block stays in cache. Kernels handle
//! eight cells or particles at once. They use no fused multiply-add, so their arithmetic is the same at every SIMD
//! width.

// Loops over lanes and axes index several arrays alike, and must unroll without the help of iterator adaptors.
#![expect(clippy::needless_range_loop)]

mod base;
mod clock;
mod context;
mod dust;
mod evaluator;
mod fields;
mod gas;
mod grid;
mod kernels;
pub mod lanes;
mod patch;
mod tally;
mod team;
mod twin;

pub use context::{Cell, Context, stepped, timed_inputs};
pub use dust::Dust;

pub use dust::batch::rows::{Members, Row, members};
pub use dust::resize::{Trial, resize};
pub use fields::{Fields, Store};
pub use kernels::{RankParts, TwinKernel};
pub use lanes::WIDTH;
pub use patch::Parts;
pub use twin::Twin;

use crate::model::{BlockLimits, Model};

pub fn block_limits() -> BlockLimits {
    let threads = rayon::current_num_threads();
    BlockLimits {
        most_cells: 1 << 30,
        most_numbers: usize::MAX,
        preferred_cells: 1 << 16,
        preferred_particles: 1 << 19,
        // Spare blocks even out the load once dust has clumped.
        workers: if threads > 1 { 2 * threads } else { 1 },
        fewest_cells: 2048,
        face_cost: 2,
        row_bias: 4,
        thinnest_box: [64, 32, 32],
    }
}

pub fn memory_needed(model: &Model) -> u64 {
    let fields = model.plan().fields().len() + usize::from(model.setup.has_dust());
    // A ghost has a link and a slot in the post, for the fill and for the fold.
    let ghosts = model.layout.padded_count() - model.setup.grid.cell_count() / model.layout.block_count();
    let per_block = (fields * 4 * model.layout.padded_count() + model.tables.len + 14 * ghosts) * size_of::<f64>();
    let scratch = model.whole_scratch_length() * 2 * size_of::<f64>();
    (model.layout.block_count() * per_block + scratch + model.particle_count() * Dust::bytes_per_particle(model)) as u64
}
