//! From the ranks' scratch files to one archive, whose bytes do not depend on how the grid was cut. Each rank writes a
//! slice of every array, and the first then adds the headers.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;

use super::fuse::Fuse;
use super::merge::Merged;
use super::{Column, PLANES};
use crate::declaration::Share;
use crate::error::Result;
use crate::files::{Checksum, NpzWriter};
use crate::mesh::{Block, Grid};
use crate::model::Timing;
use crate::output::FORMAT_VERSION;
use crate::output::piece::{Piece, Spool};
use crate::output::shared_file::{SharedFile, Stretch};
use crate::solver::Ranks;

pub struct Assembly {
    pub file: SharedFile,
    pub share: Share,
    pub grid: Grid,
    pub time: f64,
    pub step: u64,
    pub timing: Timing,
    /// The modules' arrays.
    pub saved: Vec<&'static str>,
    pub columns: Vec<Column>,
    /// By rank.
    pub spools: Vec<Spool>,
    /// By species, then by rank.
    pub species: Vec<Vec<Spool>>,
    /// For each piece of the spools, those of its particles that this rank merges.
    pub rows: Vec<[u64; 2]>,
    /// How many each rank merges.
    pub counts: Vec<u64>,
}

struct Array<'a> {
    name: &'static str,
    shape: Vec<usize>,
    content: Content<'a>,
}

enum Content<'a> {
    /// Each plane of cells, as its spools and its place in their pieces.
    Cells(Vec<(&'a [Spool], i64)>),
    Particles(Column),
}

/// What a rank has written: each slice's checksum, and the fringes of them all.
#[derive(Default)]
pub struct Slices {
    sums: Vec<Checksum>,
    fringes: Vec<u8>,
}

/// The open scratch files of all ranks.
struct Shares<'a>(Vec<(File, &'a Spool)>);

impl Shares<'_> {
    fn pieces(&self) -> Vec<(&File, &Piece)> {
        self.0.iter().flat_map(|(file, spool)| spool.pieces.iter().map(move |piece| (file, piece))).collect()
    }
}

impl Assembly {
    pub fn write_slices(&self) -> Result<Slices> {
        self.file.write(|out| {
            let (arrays, shares, mut slices) = (self.arrays(), self.open(&self.spools)?, Slices::default());
            let (starts, pieces) = (self.frame(Fuse::blown(), |_| 0)?.0, shares.pieces());
            let mut merged = Merged::new(&pieces, (&self.rows, &self.columns), &self.file.folder)?;
            for (array, start) in arrays.iter().zip(starts) {
                let range = self.slice(array, start, self.share.rank);
                let mut stretch = Stretch::new(out, range.start, Stretch::pages(&range))?;
                match &array.content {
                    Content::Cells(planes) => self.write_cells(planes, &mut stretch)?,
                    Content::Particles(column) => merged.write(*column, &mut stretch)?,
                }
                slices.sums.push(stretch.sum);
                slices.fringes.append(&mut stretch.fringes);
            }
            Ok(slices)
        })
    }

    /// Completes the archive, if every rank has written its slices. Collective.
    pub fn seal(mut self, slices: Result<Slices>, ranks: &dyn Ranks) -> Result<()> {
        let sums = ranks.gather_results(slices.as_ref().map(|it| it.sums.clone()).map_err(Clone::clone))?;
        let mut messages = vec![Vec::new(); ranks.size()];
        messages[0] = slices?.fringes;
        let fringes = ranks.swap(&messages, None);
        ranks.on_first(|| {
            self.file.write(|out| {
                let crc = |array: usize| sums.iter().map(|own| own[array]).sum::<Checksum>().crc;
                let (starts, fuse) = self.frame(Fuse::new(&mut *out), crc)?;
                fuse.check()?;
                (0..).zip(&fringes).try_for_each(|(rank, bytes)| self.write_fringes(out, &starts, rank, bytes))
            })?;
            self.file.publish()
        })
    }

    fn write_fringes(
        &self,
        out: &mut (impl Write + Seek),
        starts: &[u64],
        rank: usize,
        mut bytes: &[u8],
    ) -> io::Result<()> {
        for (array, &start) in self.arrays().iter().zip(starts) {
            let range = self.slice(array, start, rank);
            let pages = Stretch::pages(&range);
            for fringe in [range.start..pages.start, pages.end..range.end] {
                out.seek(SeekFrom::Start(fringe.start))?;
                out.write_all(
                    bytes.split_off(..(fringe.end - fringe.start) as usize).ok_or(io::ErrorKind::UnexpectedEof)?,
                )?;
            }
        }
        Ok(())
    }

    fn open<'a>(&self, spools: &'a [Spool]) -> io::Result<Shares<'a>> {
        let open = |spool: &'a Spool| Ok((File::open(spool.file().inside(&self.file.folder))?, spool));
        spools.iter().map(open).collect::<io::Result<_>>().map(Shares)
    }

    /// Those that the ranks share, in the archive's order.
    fn arrays(&self) -> Vec<Array<'_>> {
        let ([n1, n2, n3], count) = (self.grid.shape(), self.species.len());
        let whole = std::slice::from_ref(&self.spools);
        let mut fields = vec![
            ("gas_density", vec![], whole, 0..1),
            ("gas_velocity", vec![3], whole, 1..4),
            ("dust_density", vec![], whole, 4..5),
            ("dust_velocity", vec![3], whole, 5..PLANES as i64),
        ];
        if count > 0 {
            fields.push(("species_density", vec![count], &self.species, 0..1));
            fields.push(("species_velocity", vec![count, 3], &self.species, 1..4));
        }
        fields
            .extend((-(self.saved.len() as i64)..).zip(&self.saved).map(|(k, &name)| (name, vec![], whole, k..k + 1)));
        let fields = fields.into_iter().map(|(name, parts, sources, planes)| {
            let planes = sources.iter().flat_map(|spools| planes.clone().map(move |plane| (&spools[..], plane)));
            Array { name, shape: [&parts[..], &[n3, n2, n1]].concat(), content: Content::Cells(planes.collect()) }
        });
        let columns = self.columns.iter().map(|&column| Array {
            name: column.name(),
            shape: [self.counts.iter().sum::<u64>() as usize]
                .into_iter()
                .chain(column.is_vector().then_some(3))
                .collect(),
            content: Content::Particles(column),
        });
        fields.chain(columns).collect()
    }

    /// Writes all but those arrays' values, given the checksum of each. Returns where they start.
    fn frame<W: Write + Seek>(&self, out: W, crc: impl Fn(usize) -> u32) -> io::Result<(Vec<u64>, W)> {
        let mut archive = NpzWriter::new(out);
        archive.scalar("format_version", i64::from(FORMAT_VERSION))?;
        archive.scalar("time", self.time)?;
        archive.scalar("step", self.step as i64)?;
        self.timing.write(&mut archive)?;
        for (number, axis) in (1..).zip(&self.grid.axes) {
            archive.array(&format!("x{number}"), &[axis.cells], axis.centres())?;
            archive.array(&format!("x{number}_edges"), &[axis.cells + 1], axis.edges())?;
        }
        let leave = |(number, Array { name, shape, content }): (usize, Array)| match content {
            Content::Particles(Column::Id) => archive.leave::<u64>(name, &shape, crc(number)),
            Content::Particles(Column::Species) => archive.leave::<u32>(name, &shape, crc(number)),
            _ => archive.leave::<f64>(name, &shape, crc(number)),
        };
        let starts = self.arrays().into_iter().enumerate().map(leave).collect::<io::Result<_>>()?;
        Ok((starts, archive.finish()?))
    }

    /// The bytes of the file that hold a rank's slice of an array.
    fn slice(&self, array: &Array, start: u64, rank: usize) -> Range<u64> {
        let (items, bytes) = match &array.content {
            Content::Cells(planes) => {
                (Share { rank, ..self.share }.of((planes.len() * self.grid.cell_count()) as u64), 8)
            }
            Content::Particles(column) => {
                let first = self.counts[..rank].iter().sum();
                (first..first + self.counts[rank], column.bytes())
            }
        };
        start + items.start * bytes..start + items.end * bytes
    }

    fn write_cells(&self, planes: &[(&[Spool], i64)], out: &mut impl Write) -> io::Result<()> {
        let (whole, cells) = (Block::whole(&self.grid), self.grid.cell_count() as u64);
        let own = self.share.of(planes.len() as u64 * cells);
        // Few and long reads suit a shared disk. These take a byte for each of the rank's cells.
        let most = (cells / (8 * self.share.ranks as u64)).clamp(1 << 16, 1 << 23);
        for (before, &(spools, plane)) in (0..).step_by(cells as usize).zip(planes) {
            let [first, end] = [own.start, own.end].map(|number| number.clamp(before, before + cells) - before);
            let shares = self.open(if first < end { spools } else { &[] })?;
            let pieces = shares.pieces();
            for slab in slabs(whole.size, first as i64..end as i64, most as i64) {
                let mut values = vec![0.0_f64; slab.cell_count()];
                for (file, piece) in &pieces {
                    let offset = piece.offset.saturating_add_signed(8 * plane * piece.cells() as i64);
                    Piece { offset, ..**piece }.copy_cells(file, 0, &slab, &mut values)?;
                }
                out.write_all(bytemuck::cast_slice(&values))?;
            }
        }
        Ok(())
    }
}

impl Drop for Assembly {
    fn drop(&mut self) {
        for spools in self.species.iter().chain([&self.spools]) {
            let _ = spools.get(self.share.rank).map(|spool| spool.file().remove(&self.file.folder));
        }
    }
}

/// Boxes of at most so many cells, which hold those with these numbers in the grid's order.
fn slabs(shape: [i64; 3], mut numbers: Range<i64>, most: i64) -> impl Iterator<Item = Block> {
    let strides = [1, shape[0], shape[0] * shape[1]];
    std::iter::from_fn(move || {
        let (first, room) = (numbers.start, most.min(numbers.end - numbers.start));
        let along = (0..3).rfind(|&a| first % strides[a] == 0 && strides[a] <= room)?;
        let origin: [i64; 3] = std::array::from_fn(|a| first / strides[a] % shape[a]);
        let mut size = std::array::from_fn(|a| if a < along { shape[a] } else { 1 });
        size[along] = (room / strides[along]).min(shape[along] - origin[along]);
        numbers.start += size[along] * strides[along];
        Some(Block { origin, size })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::cells_between;

    #[test]
    fn slabs_of_any_size_walk_any_part_of_the_grid_in_order() {
        for (most, [first, end]) in (1..120).flat_map(|most| [[0, 105], [3, 4], [9, 9], [20, 88]].map(|it| (most, it)))
        {
            let walked = slabs([7, 3, 5], first..end, most).flat_map(|slab| {
                assert!(slab.cell_count() as i64 <= most);
                slab.cells().map(move |local| slab.global(local))
            });
            assert!(walked.eq(cells_between([0; 3], [7, 3, 5]).take(end as usize).skip(first as usize)), "{most}");
        }
    }
}
