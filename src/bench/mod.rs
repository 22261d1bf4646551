//! Throughput and counters, kernel by kernel.

mod cases;
mod forecast;
mod measure;
mod traffic;

pub(crate) use cases::names;
pub use cases::{CASES, case};
pub(crate) use forecast::seconds_per_step;
pub use measure::{KernelFigures, Measurement, copy_bandwidth, measure, stopwatch};
