//! Reading users' files, and writing so that a reader never sees half a file, and nobody else's is lost.

mod checksum;
mod compare;
pub mod guard;
mod npz;
pub mod read;
mod whole;

pub use checksum::Checksum;
pub use compare::have_same_bytes;
pub use guard::{check_replaceable, write_own};
pub use npz::NpzWriter;
pub use read::{
    CellReader, Npz, ParticleRow, Sliced, decode, particles_from_csv, particles_from_npz, read_pairs, read_particles,
    read_text,
};
pub use whole::{create_folder, replace, write_whole};
