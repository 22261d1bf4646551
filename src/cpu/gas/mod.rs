//! The gas: finite volumes, in deviations from the background.

pub mod account;
pub mod edges;
mod ends;
mod forces;
mod plain;
mod reconstruct;
pub mod remap;
mod riemann;
pub mod stage;
mod sweep;
mod trace;
pub mod viscosity;
