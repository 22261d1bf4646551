//! Users' files, as people really save them: text, tables of particles and NumPy archives.

mod cells;
mod file;
mod npy;
mod npz;
mod number;
mod pairs;
mod particles;
mod table;
mod text;

pub use npy::{Array, MAX_ARRAY_VALUES};
pub use npz::Npz;
pub(crate) use pairs::read_pairs;
pub(crate) use particles::read_particles_noting;
pub use particles::{
    MAX_CSV_BYTES, MAX_PARTICLE_ROWS, ParticleRow, particles_from_csv, particles_from_npz, read_particles,
};
pub use text::{MAX_TEXT_BYTES, decode, read_text};

#[cfg(test)]
mod test_archives;
