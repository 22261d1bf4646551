//! The most that a config may ask for.

/// 256 GPUs of 141 GB hold fewer of either.
pub const CELLS: u64 = 500_000_000_000;
pub const PARTICLES: u64 = 500_000_000_000;
/// A cell's index has 32 bits and a sign.
pub const AXIS_CELLS: u64 = 2_000_000_000;
/// At one index along the first axis. With more, 32 bits could not number the cells around a block.
pub const SECTION_CELLS: u64 = 100_000_000;
pub const SPECIES: u64 = 256;
pub const PLANETS: usize = 8;
pub const TRACKS: usize = 1000;
pub const CONSTANTS: usize = 1000;
/// Diagnostics, and separately profiles, that the user defines.
pub const MEASURES: usize = 64;
/// Gas steps per particle step.
pub const CADENCE: u64 = 64;
/// The clock counts them in 32 bits.
pub const STEPS: u64 = u32::MAX as u64;
/// The factor by which sound is slowed.
pub const SLOWING: f64 = 1000.0;
/// Along an axis with a `width`, which run.json lists cell by cell.
pub const STRETCHED_CELLS: u64 = 1 << 16;
/// Of such an axis, in one cell. An f32 coordinate could not tell narrower ones apart.
pub const NARROWEST_SHARE: f64 = 1e-7;
