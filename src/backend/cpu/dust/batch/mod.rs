//! What lets the twin push 64 particles together. The shaders have no counterpart of these files.

pub mod formulas;
mod gather;
pub mod grains;
mod relaxation;
pub mod rows;
mod species;
