//! The back end on wgpu: adapters, buffers, shader assembly and dispatch.

mod arena;
mod buffers;
mod codec;
mod device;
mod halo;
mod layout;
mod operation;
mod shaders;
mod sizes;
mod source;
mod words;

pub use device::{
    AdapterSummary, Gpu, GpuOptions, adapters, assignment_warning, best_adapter, hardware_adapters, is_hardware,
};
pub use operation::Scatter;
pub use shaders::Shaders;
pub use source::{labelled_sources, shader_sources};

pub use layout::{CLOCK_BYTES, PEAK_BYTES};
