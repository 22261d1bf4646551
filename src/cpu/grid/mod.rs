//! Work on the grid between the gas and the particles.

pub mod fill;
pub mod halo;
pub mod refine;
pub mod resolve;
mod sharpen;
pub mod view;
