//! Throughput and counters, kernel by kernel.

mod cases;
mod forecast;
mod measure;
mod report;
mod traffic;

pub use cases::{case, names};
pub use forecast::seconds_per_step;
pub use measure::{Measurement, copy_bandwidth, measure, stopwatch};
pub use report::{HardwareReport, PEER_UPDATES, hardware_report};
