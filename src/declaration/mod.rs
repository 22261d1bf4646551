//! The terms in which the core and the physics modules declare their fields, kernels and sums.

mod all;
mod dimension;
mod field;
mod inputs;
mod launch;
mod paths;
mod scratch;
mod share;
mod tally;

pub use all::{ClosePass, ColumnPlace, Declaration, DeclaredKernel, List, Routine, Step, Turn};
pub use dimension::Dimension;
pub use field::{CellField, DISPERSION, Field, Half, MEAN_SIZE, POTENTIAL, PRESSURE, Role};
pub use inputs::{INPUTS, Input, built_in, compile};
pub use launch::{Launch, Law, Over, real_vector};
pub use paths::{PATHS, PLANET_INPUTS, Paths};
pub use scratch::{Holding, Scratch, Window};
pub use share::Share;
pub use tally::{LEAST_TERM, Subject, Tally};
