//! Particles in a gas that they do not move.

pub mod axis_deposit;
pub mod coarse_drift;
pub mod drag_laws;
pub mod dust_layer;
pub mod epicycle;
pub mod global_drift;
pub mod kepler;
pub mod radial_drift;
pub mod vertical_oscillation;
