//! One block's share of a file, and reading any box of cells out of such shares.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

use bytemuck::Pod;
use serde::{Deserialize, Serialize};

use super::RunFile;
use crate::error::{Error, Result};
use crate::mesh::{Block, cells_between};
use crate::solver::Ranks;

const _: () = assert!(cfg!(target_endian = "little"), "values are stored as they lie in memory");

/// A block's cells, then its particles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Piece {
    pub origin: [i64; 3],
    pub size: [i64; 3],
    pub particles: u64,
    /// Where it starts in its file.
    pub offset: u64,
}

impl Piece {
    pub fn block(&self) -> Block {
        Block { origin: self.origin, size: self.size }
    }

    pub fn cells(&self) -> u64 {
        self.block().cell_count() as u64
    }

    /// Copies the cells that it shares with `region` from an array that lies `skip` bytes into the piece.
    pub fn copy_cells<T: Pod>(&self, file: &File, skip: u64, region: &Block, values: &mut [T]) -> io::Result<()> {
        let Some(shared) = self.block().overlap(region) else { return Ok(()) };
        let (lower, upper) = (shared.origin, shared.global(shared.size));
        let width = (upper[0] - lower[0]) as usize;
        let rows = cells_between(lower, [lower[0] + 1, upper[1], upper[2]]);
        let rows: Vec<_> = rows.map(|cell| (position(&self.block(), cell), position(region, cell))).collect();
        for adjoining in rows.chunk_by(|row, next| row.0 + width == next.0) {
            let start = self.offset + skip + (adjoining[0].0 * size_of::<T>()) as u64;
            let stored: Vec<T> = read_values(file, start, adjoining.len() * width)?;
            for (&(_, to), row) in adjoining.iter().zip(stored.chunks(width)) {
                values[to..to + width].copy_from_slice(row);
            }
        }
        Ok(())
    }
}

/// Where a cell of the grid comes in [`Block::cells`].
fn position(block: &Block, cell: [i64; 3]) -> usize {
    let [i, j, k] = block.local(cell);
    (i + block.size[0] * (j + block.size[1] * k)) as usize
}

pub fn read_values<T: Pod>(mut file: &File, start: u64, count: usize) -> io::Result<Vec<T>> {
    let mut values = vec![T::zeroed(); count];
    file.seek(SeekFrom::Start(start))?;
    file.read_exact(bytemuck::cast_slice_mut(&mut values))?;
    Ok(values)
}

/// A rank's share of a file, in a scratch file of the run's folder.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Spool {
    name: String,
    pub pieces: Vec<Piece>,
}

impl Spool {
    /// Fills one on the way to the file `target`. Another node may read it over NFS, which caches by name: so no name
    /// is used twice, and the file is synced.
    pub fn fill(target: &Path, ranks: &dyn Ranks, fill: impl FnOnce(&mut PieceWriter) -> Result<()>) -> Result<Self> {
        let (failed, folder) = (|error| Error::writing(target, &error), target.parent().unwrap_or(Path::new("")));
        let prefix = format!(".graindrift-share-{}-", ranks.rank());
        let mut builder = tempfile::Builder::new();
        builder.prefix(&prefix).rand_bytes(12).suffix(".tmp");
        let scratch = builder.make_in(folder, |path| File::create_new(path)).map_err(failed)?;
        let mut file = BufWriter::with_capacity(1 << 18, scratch.as_file());
        let mut writer = PieceWriter::new(&mut file, target);
        fill(&mut writer)?;
        let pieces = writer.pieces;
        let file = file.into_inner().map_err(|error| failed(error.into_error()))?;
        if !ranks.is_first() {
            file.sync_all().map_err(failed)?;
        }
        let (_, path) = scratch.keep().map_err(|error| failed(error.error))?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy().trim_start_matches('.').into();
        Ok(Self { name, pieces })
    }

    pub fn file(&self) -> RunFile {
        RunFile::Scratch(self.name.clone())
    }
}

/// Writes pieces one after another.
pub struct PieceWriter<'a> {
    out: &'a mut dyn Write,
    /// Named in errors.
    path: &'a Path,
    pub length: u64,
    pub pieces: Vec<Piece>,
}

impl<'a> PieceWriter<'a> {
    pub fn new(out: &'a mut dyn Write, path: &'a Path) -> Self {
        Self { out, path, length: 0, pieces: Vec::new() }
    }

    pub fn begin(&mut self, block: &Block, particles: usize) {
        let piece = Piece { origin: block.origin, size: block.size, particles: particles as u64, offset: self.length };
        self.pieces.push(piece);
    }

    pub fn write<T: Pod>(&mut self, values: &[T]) -> Result<()> {
        self.length += size_of_val(values) as u64;
        self.out.write_all(bytemuck::cast_slice(values)).map_err(|error| Error::writing(self.path, &error))
    }
}
