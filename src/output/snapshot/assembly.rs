//! From the ranks' scratch files to one archive, whose bytes do not depend on how the grid was cut.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::PathBuf;

use super::fuse::{Archive, Fuse};
use super::merge;
use crate::error::Result;
use crate::files::{NpzWriter, write_whole};
use crate::mesh::{Block, Grid, cells_between};
use crate::model::Timing;
use crate::output::FORMAT_VERSION;
use crate::output::piece::{Piece, Spool};

const SLAB_CELLS: i64 = 1 << 19;

pub struct Assembly {
    pub folder: PathBuf,
    pub path: PathBuf,
    pub grid: Grid,
    pub time: f64,
    pub step: u64,
    pub timing: Timing,
    pub has_particles: bool,
    pub has_displacement: bool,
    /// The modules' arrays.
    pub saved: Vec<&'static str>,
    /// By rank.
    pub spools: Vec<Spool>,
    /// By species, then by rank.
    pub species: Vec<Vec<Spool>>,
}

/// The open scratch files of all ranks.
struct Shares<'a>(Vec<(File, &'a Spool)>);

impl Shares<'_> {
    fn pieces(&self) -> Vec<(&File, &Piece)> {
        self.0.iter().flat_map(|(file, spool)| spool.pieces.iter().map(move |piece| (file, piece))).collect()
    }
}

impl Assembly {
    pub fn write(self) -> Result<()> {
        let written = write_whole(&self.path, |out| {
            let mut archive = NpzWriter::new(Fuse::new(out));
            self.write_grid(&mut archive)?;
            if self.has_particles {
                let shares = self.open(&self.spools)?;
                merge::write(&mut archive, &shares.pieces(), &self.folder, self.has_displacement)?;
            }
            archive.finish()?.check()
        });
        let mut parts = self.species.iter().flatten().chain(&self.spools).map(Spool::file);
        written.and(parts.try_for_each(|file| file.remove(&self.folder)))
    }

    fn open<'a>(&self, spools: &'a [Spool]) -> io::Result<Shares<'a>> {
        let open = |spool: &'a Spool| Ok((File::open(spool.file().inside(&self.folder))?, spool));
        spools.iter().map(open).collect::<io::Result<_>>().map(Shares)
    }

    fn write_grid(&self, archive: &mut Archive) -> io::Result<()> {
        archive.scalar("format_version", i64::from(FORMAT_VERSION))?;
        archive.scalar("time", self.time)?;
        archive.scalar("step", self.step as i64)?;
        self.timing.write(archive)?;
        for (number, axis) in (1..).zip(&self.grid.axes) {
            archive.array(&format!("x{number}"), &[axis.cells], axis.centres())?;
            archive.array(&format!("x{number}_edges"), &[axis.cells + 1], axis.edges())?;
        }
        let [n1, n2, n3] = self.grid.shape();
        let mut field = |name: &str, shape: &[usize], sources: &[Vec<Spool>], planes: Range<i64>| {
            let mut array = archive.begin::<f64>(name, shape)?;
            for (spools, plane) in sources.iter().flat_map(|spools| planes.clone().map(move |plane| (spools, plane))) {
                let shares = self.open(spools)?;
                let pieces = shares.pieces();
                for slab in slabs([n1, n2, n3].map(|n| n as i64), SLAB_CELLS) {
                    let mut values = vec![0.0; slab.cell_count()];
                    for (file, piece) in &pieces {
                        let offset = piece.offset.saturating_add_signed(8 * plane * piece.cells() as i64);
                        Piece { offset, ..**piece }.copy_cells(file, 0, &slab, &mut values)?;
                    }
                    array.extend(values)?;
                }
            }
            array.finish()
        };
        let (whole, count) = (std::slice::from_ref(&self.spools), self.species.len());
        field("gas_density", &[n3, n2, n1], whole, 0..1)?;
        field("gas_velocity", &[3, n3, n2, n1], whole, 1..4)?;
        field("dust_density", &[n3, n2, n1], whole, 4..5)?;
        field("dust_velocity", &[3, n3, n2, n1], whole, 5..8)?;
        if count > 0 {
            field("species_density", &[count, n3, n2, n1], &self.species, 0..1)?;
            field("species_velocity", &[count, 3, n3, n2, n1], &self.species, 1..4)?;
        }
        (-(self.saved.len() as i64)..)
            .zip(&self.saved)
            .try_for_each(|(k, name)| field(name, &[n3, n2, n1], whole, k..k + 1))
    }
}

/// Boxes of at most so many cells that follow each other in the grid's order.
fn slabs(shape: [i64; 3], most: i64) -> impl Iterator<Item = Block> {
    let strides = [1, shape[0], shape[0] * shape[1]];
    let size: [i64; 3] = std::array::from_fn(|a| (most / strides[a]).clamp(1, shape[a]));
    cells_between([0; 3], std::array::from_fn(|a| (shape[a] + size[a] - 1) / size[a])).map(move |place| {
        let origin: [i64; 3] = std::array::from_fn(|a| place[a] * size[a]);
        Block { origin, size: std::array::from_fn(|a| size[a].min(shape[a] - origin[a])) }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slabs_of_any_size_walk_the_grid_in_order() {
        for most in 1..120 {
            let walked = slabs([7, 3, 5], most).flat_map(|slab| {
                assert!(slab.cell_count() as i64 <= most);
                slab.cells().map(move |local| slab.global(local))
            });
            assert!(walked.eq(cells_between([0; 3], [7, 3, 5])), "{most}");
        }
    }
}
