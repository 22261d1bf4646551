//! Tables of particles, from CSV or npz.

mod column;
mod from_csv;
mod from_npz;
mod header;

use std::io::{BufReader, Cursor, Read, Seek};
use std::path::Path;

use super::{Npz, file, text};
use crate::error::{Error, Result};
use crate::mesh::Geometry;

pub const MAX_CSV_BYTES: u64 = 1 << 30;
pub const MAX_PARTICLE_ROWS: usize = 1 << 27;

/// Components along the grid's three axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ParticleRow {
    /// NaN where the file has no such column.
    pub position: [f64; 3],
    /// The same.
    pub velocity: [f64; 3],
    /// Zero if the file has no masses.
    pub mass: f64,
}

impl ParticleRow {
    const ABSENT: Self = Self { position: [f64::NAN; 3], velocity: [f64::NAN; 3], mass: 0.0 };
}

/// The file's content, not its name, says whether it is CSV or npz. `unknown` gains the quoted names of the columns
/// that it does not know.
pub fn read_particles(path: &Path, geometry: Geometry, unknown: &mut Vec<String>) -> Result<Vec<ParticleRow>> {
    let mut source = file::open(path)?;
    let rows = if path.is_file() && is_zip(&mut source).map_err(|error| file::unreadable(path, &error))? {
        Npz::new(BufReader::new(source)).and_then(|npz| from_npz::rows(&npz, geometry, unknown))
    } else {
        let bytes = file::read_limited(source, path, MAX_CSV_BYTES)?;
        text::decode_table(&bytes).and_then(|text| from_csv::rows(&text, geometry, unknown))
    };
    rows.map_err(|error| file::in_file(error, path))
}

pub fn particles_from_csv(bytes: &[u8], geometry: Geometry) -> Result<Vec<ParticleRow>> {
    file::check_size(bytes.len() as u64, MAX_CSV_BYTES)?;
    from_csv::rows(&text::decode_table(bytes)?, geometry, &mut Vec::new())
}

pub fn particles_from_npz(bytes: &[u8], geometry: Geometry) -> Result<Vec<ParticleRow>> {
    from_npz::rows(&Npz::new(Cursor::new(bytes))?, geometry, &mut Vec::new())
}

pub fn is_zip(source: &mut std::fs::File) -> std::io::Result<bool> {
    let mut start = Vec::new();
    source.take(4).read_to_end(&mut start)?;
    source.rewind()?;
    Ok(start == b"PK\x03\x04" || start == b"PK\x05\x06")
}

fn check_count(count: usize) -> Result<()> {
    match count {
        0 => Err(Error::input("the file holds no particles").help("give one row for each particle")),
        1..=MAX_PARTICLE_ROWS => Ok(()),
        _ => Err(Error::input(format!("the file holds {count} particles; the limit is {MAX_PARTICLE_ROWS}"))
            .help("use fewer particles, or place them by a `density` formula")),
    }
}

#[cfg(test)]
mod csv_tests;
#[cfg(test)]
mod npz_tests;
