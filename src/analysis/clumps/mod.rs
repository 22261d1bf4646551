//! Gravitationally bound clumps of particles, after the idea of PLAN (Li, Youdin & Simon 2019).

mod binding;
mod body;
mod catalogue;
mod density;
mod files;
mod finder;
mod groups;
mod necks;
mod potential;
mod sites;
mod slope;
mod space;
mod tree;
mod vector;

pub use catalogue::{Catalogue, Options};
pub use files::{File, remove_files};
