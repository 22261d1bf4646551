//! Benchmarks against known answers. Each case runs a config in configs/verify, and compares it with an answer
//! that does not come from the solver.

#[macro_use]
mod problem;

mod cases;
mod check;
mod disk_tracks;
mod growth;
mod regression;
mod ring_growth;
mod trial;
mod twin;

pub use cases::{CASES, Case};
pub use check::{Check, Report};
pub use growth::lin_a_error;
pub use trial::{Size, Trial};
pub use twin::compare_with_twin;
