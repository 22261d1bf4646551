//! The back end on wgpu: adapters, buffers, shader assembly and dispatch.

mod adapter;
mod arena;
mod assemble;
mod backend;
mod buffers;
mod codec;
mod halo;
mod layout;
mod memo;
mod operation;
mod orbit;
mod pipelines;
mod prelude;
mod queue;
mod recipe;
mod sizes;
mod sources;
mod words;

pub use adapter::{AdapterSummary, Gpu, Options, adapters, best_adapter, is_hardware};
pub use backend::Shaders;
pub use operation::Scatter;
pub use sizes::tile_atomics;
pub use sources::{labelled_sources, shader_sources};
