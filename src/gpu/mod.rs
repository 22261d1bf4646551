//! The back end on wgpu: adapters, buffers, shader assembly and dispatch.

mod adapter;
mod arena;
mod assemble;
mod assignment;
mod backend;
mod buffers;
mod choice;
mod codec;
mod halo;
mod layout;
mod memo;
mod operation;
mod orbit;
mod pipelines;
mod polling;
mod prelude;
mod queue;
mod receipts;
mod recipe;
mod sizes;
mod sources;
mod words;

pub use adapter::{Gpu, Options};
pub use backend::Shaders;
pub use choice::{AdapterSummary, adapters, best_adapter, is_hardware};
pub(crate) use choice::{assignment_doubt, hardware_adapters};
pub use operation::Scatter;
pub use sizes::tile_atomics;
pub use sources::{labelled_sources, shader_sources};
