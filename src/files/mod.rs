//! Writing files so that a reader never sees half of one, and nobody else's is lost.

mod compare;
pub(crate) mod guard;
mod npz;
mod whole;

pub(crate) use compare::have_same_bytes;
pub use npz::{ArrayWriter, NpzWriter};
pub use whole::{create_folder, write_whole};
