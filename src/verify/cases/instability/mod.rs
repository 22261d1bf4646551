//! The streaming instability.

pub mod global_growth;
pub mod noise_growth;
pub mod saturation;
pub mod species_layer;
pub mod streaming;
pub mod streaming_coarse;
pub mod streaming_stiff;
pub mod stretched_layer;
pub mod turbulence;
