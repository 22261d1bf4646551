//! Formulas: parse them, evaluate them in f64, and print them as WGSL.

mod change;
mod curve;
mod data;
mod derivative;
mod display;
mod function;
mod lattice;
mod lower;
mod mistake;
pub mod parse;
mod phases;
mod program;
mod rescale;
mod spelling;
mod tape;
#[cfg(test)]
mod tests;
mod token;
mod tree;
mod wgsl;

pub use curve::Curve;
pub use lattice::Lattice;
pub use mistake::ParseError;
pub use parse::{MAX_SIZE, Parsed, is_function};
pub use program::Program;
pub use rescale::{Scaled, two_to};
pub use spelling::closest;
pub use tree::Formula;
pub use wgsl::wgsl_number;
