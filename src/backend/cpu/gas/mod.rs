//! The gas: finite volumes, in deviations from the background.

mod budget;
mod courant;
pub mod damping;
pub mod drag;
pub mod edges;
mod ends;
pub mod forces;
pub mod ideal;
pub mod keep_mass;
pub mod laws;
mod plain;
pub mod reconstruct;
pub mod remap;
pub mod riemann;
pub mod shift;
pub mod stage;
pub mod substeps;
mod sweep;
mod trace;
mod update;
pub mod viscosity;
