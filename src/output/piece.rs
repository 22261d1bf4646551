//! One block's share of a file, and reading any box of cells out of such shares.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

use bytemuck::Pod;
use serde::{Deserialize, Serialize};

use super::RunFile;
use super::shared_file::new_scratch;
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
    /// Fills one on the way to the file `target`. It is synced if another node may read it.
    pub fn fill(target: &Path, ranks: &dyn Ranks, fill: impl FnOnce(&mut PieceWriter) -> Result<()>) -> Result<Self> {
        let folder = target.parent().unwrap_or(Path::new(""));
        let failed = |error: io::Error| match Error::writing(target, &error) {
            failure if ranks.is_first() || error.kind() != io::ErrorKind::NotFound => failure,
            failure => failure.help(format!(
                "rank {} does not see the run's folder; give --out one that all ranks share",
                ranks.rank()
            )),
        };
        let (file, name) = new_scratch(folder, &format!("share-{}", ranks.rank())).map_err(failed)?;
        let (mut spool, mut file) = (Self { name, pieces: Vec::new() }, BufWriter::with_capacity(1 << 18, file));
        let mut writer = PieceWriter::new(&mut file, target, 0);
        let filled = fill(&mut writer);
        spool.pieces = writer.pieces;
        let settle = |()| {
            file.flush()
                .and_then(|()| if ranks.size() > 1 { file.get_ref().sync_all() } else { Ok(()) })
                .map_err(failed)
        };
        let filled = filled.and_then(settle);
        drop(file);
        filled.inspect_err(|_| drop(spool.file().remove(folder))).map(|()| spool)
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
    /// Of the next byte in the file.
    pub offset: u64,
    pub pieces: Vec<Piece>,
}

impl<'a> PieceWriter<'a> {
    pub fn new(out: &'a mut dyn Write, path: &'a Path, offset: u64) -> Self {
        Self { out, path, offset, pieces: Vec::new() }
    }

    pub fn begin(&mut self, block: &Block, particles: usize) {
        let piece = Piece { origin: block.origin, size: block.size, particles: particles as u64, offset: self.offset };
        self.pieces.push(piece);
    }

    pub fn write<T: Pod>(&mut self, values: &[T]) -> Result<()> {
        self.offset += size_of_val(values) as u64;
        self.out.write_all(bytemuck::cast_slice(values)).map_err(|error| Error::writing(self.path, &error))
    }
}
