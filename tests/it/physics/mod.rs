//! The physics, on problems with known behaviour.

pub mod bodies;
pub mod disk_gravity;
pub mod equilibrium;
pub mod extremes;
pub mod first_state;
pub mod forcing;
pub mod gravity;
pub mod growth;
mod hard_cases;
pub mod noise;
pub mod pressure;
pub mod sampling;
mod slow_sound;
pub mod sources;
pub mod species;
pub mod stratified;
pub mod substeps;
