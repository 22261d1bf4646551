//! The gas: finite volumes, in deviations from the background.

pub mod account;
pub mod damping;
pub mod drag;
pub mod edges;
mod ends;
pub mod forces;
pub mod laws;
mod plain;
pub mod reconstruct;
pub mod remap;
pub mod riemann;
pub mod stage;
mod sweep;
mod trace;
pub mod viscosity;
