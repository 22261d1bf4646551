//! Gravitationally bound clumps of particles, after the idea of PLAN (Li, Youdin & Simon 2019); or a run's sinks.

mod binding;
mod body;
mod catalogue;
mod density;
mod files;
mod finder;
mod groups;
mod necks;
mod potential;
mod sinks;
mod sites;
mod slope;
mod space;
mod tree;
mod vector;

pub use catalogue::{Catalogue, Options};
pub use files::{File, remove_files};
pub use sinks::{Binary, Sink};
pub use slope::Fits;
