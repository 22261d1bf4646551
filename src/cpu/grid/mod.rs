//! Work on the grid between the gas and the particles.

pub mod damp;
pub mod fill;
pub mod filter;
pub mod flow;
pub mod halo;
pub mod heavy;
pub mod refine;
pub mod resolve;
mod sharpen;
pub mod view;
