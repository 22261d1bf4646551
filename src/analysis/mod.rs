//! Work on a run's files: finding clumps, drawing, and converting to other formats.

pub mod clumps;
pub mod export;
pub mod growth_map;
pub mod plot;
