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
mod parse;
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

pub(crate) use curve::Curve;
pub(crate) use lattice::Lattice;
pub use mistake::ParseError;
pub(crate) use parse::is_function;
pub use parse::{MAX_DEPTH, MAX_LENGTH, MAX_SIZE, Parsed};
pub use program::Program;
pub(crate) use rescale::{Scaled, two_to};
pub use spelling::closest;
pub use tree::Formula;
pub use wgsl::{Wgsl, wgsl_number};
