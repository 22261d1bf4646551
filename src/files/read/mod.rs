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

pub use cells::CellReader;
pub use file::{open, quoted, read_limited, unreadable};
pub use npz::{Npz, Sliced};
pub use pairs::read_pairs;
pub use particles::{MAX_CSV_BYTES, ParticleRow, particles_from_csv, particles_from_npz, read_particles};
pub use text::{decode, read_text};

#[cfg(test)]
mod test_archives;
