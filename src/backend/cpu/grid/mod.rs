//! Work on the grid between the gas and the particles.

pub mod copy;
pub mod damp;
pub mod fill;
pub mod flow;
pub mod halo;
pub mod heavy;
pub mod light_fill;
pub mod moments;
pub mod refine;
pub mod resolve;
mod sharpen;
pub mod sums;
pub mod view;
