//! The two engines that carry out a plan: the shaders, and their twin on the CPU.

mod budget;
mod converting;
pub mod cpu;
mod depth;
pub mod gpu;
mod partition;
mod traits;
mod workload;

pub use budget::GasBudget;
pub use converting::in_own_units;
pub use gpu::{Scatter, labelled_sources, shader_sources};
pub use partition::{Blocks, Partition};
pub use traits::{Backend, Counted, Counters, KernelChoice, Migrant, Precision, Stepping};
pub use workload::{Workload, even_runs};

pub use depth::Depth;

pub use gpu::{CLOCK_BYTES, PEAK_BYTES};
