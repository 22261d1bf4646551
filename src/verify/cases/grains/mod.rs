//! Grains that grow, and particles of unequal weights.

pub mod grain_growth;
pub mod growing_disk;
pub mod growing_layer;
pub mod weighted_layer;
