//! An adapter, and the queue of work on it.

mod adapter;
mod assignment;
mod cache_file;
mod choice;
mod pipelines;
mod polling;
mod queue;
mod reading;
mod receipts;

pub use adapter::{Gpu, GpuOptions};
pub use choice::{AdapterSummary, adapters, assignment_warning, best_adapter, hardware_adapters, is_hardware};
pub use pipelines::{Pipeline, Pipelines};
pub use queue::{Dispatch, Queue};
pub use reading::Request;
