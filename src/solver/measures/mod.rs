//! What is measured of a run between cycles.

mod census;
mod diagnostics;
mod totals;

pub use diagnostics::ProfileValues;
