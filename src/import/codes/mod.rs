//! One reader for each code, which knows its files and its conventions.

pub mod athena;
pub mod fargo3d;
pub mod idefix;
mod mesh_blocks;
mod parameters;
pub mod pluto;
