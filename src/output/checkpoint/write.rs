//! Each rank writes its own blocks into the file, and the last adds the description.

use std::fs::File;
use std::ops::Range;
use std::path::Path;

use super::reference::Reference;
use super::{Bookmark, Checkpoint, Description, MAGIC, OPENING_BYTES, Progress, VERSION, stored};
use crate::error::{Error, Result};
use crate::files::Checksum;
use crate::mesh::Block;
use crate::output::piece::{Piece, PieceWriter};
use crate::output::shared_file::{PAGE, SharedFile, Stretch};
use crate::output::{RunFile, TableSizes};
use crate::plan::Peaks;
use crate::solver::{PARCEL, Simulation};

const KEPT: usize = 2;

impl Checkpoint {
    /// Saves the present state, and only then removes all checkpoints but the last two. Collective.
    pub fn write(
        folder: &Path,
        simulation: &mut Simulation,
        config_text: &str,
        bookmark: Bookmark,
        tables: TableSizes,
    ) -> Result<()> {
        let books = simulation.state()?;
        let mut progress = Progress { clock: books.clock, dust: books.dust };
        // JSON has no infinity, and the largest f32 sets the same steps.
        progress.clock.peaks =
            Peaks::from_words(&progress.clock.peaks.as_words().map(|word| word.min(f32::MAX.to_bits())));
        let description = Description {
            version: env!("CARGO_PKG_VERSION").into(),
            config: config_text.into(),
            progress,
            books,
            output: bookmark,
            tables,
            background: None,
            reference: None,
            blocks: Vec::new(),
            displacements: [0; 2],
            has_energy: simulation.model().setup.ideal_gas().is_some(),
            has_sizes: simulation.model().setup.grows(),
        };
        let ranks = simulation.ranks().clone();
        let mut file = SharedFile::create(folder, RunFile::Checkpoint(simulation.steps()), ranks.as_ref())?;
        let (region, is_last) = (region(simulation), ranks.rank() + 1 == ranks.size());
        let ours = write_from(&file, region.start, |out| {
            if ranks.is_first() {
                out.write(&MAGIC)?;
                out.write(&[VERSION])?;
            }
            write_blocks(simulation, out)?;
            while !is_last && out.offset < region.end {
                out.write(&vec![0_u8; PAGE.min(region.end - out.offset) as usize])?;
            }
            Ok(())
        });
        let (sums, pieces): (Vec<Checksum>, Vec<Vec<Piece>>) = ranks.gather_results(ours)?.into_iter().unzip();
        let description = Description { blocks: pieces.concat(), ..description };
        ranks.agree(if is_last { close(&file, simulation, sums.into_iter().sum(), description) } else { Ok(()) })?;
        ranks.on_first(|| file.publish().and_then(|()| remove_older(folder)))
    }
}

/// Whole pages that hold this rank's blocks. On a GPU they leave room for places that particles have left. Collective.
fn region(simulation: &Simulation) -> Range<u64> {
    let (ranks, cells) = (simulation.ranks(), simulation.blocks().iter().map(Block::cell_count).sum::<usize>());
    let most = OPENING_BYTES
        + Checkpoint::bytes_of(simulation.model(), cells as u64, simulation.occupancy().iter().sum::<usize>() as u64);
    let lengths = ranks.gather_values(&[most.next_multiple_of(PAGE)]).concat();
    let start = lengths[..ranks.rank()].iter().sum();
    start..start + lengths[ranks.rank()]
}

fn write_from(
    file: &SharedFile,
    start: u64,
    fill: impl FnOnce(&mut PieceWriter) -> Result<()>,
) -> Result<(Checksum, Vec<Piece>)> {
    let (path, mut filled) = (file.path(), Ok(()));
    let written = file.write(|out| {
        let mut stretch = Stretch::new(out, start, start..u64::MAX)?;
        let mut writer = PieceWriter::new(&mut stretch, &path, start);
        filled = fill(&mut writer);
        let pieces = writer.pieces;
        Ok((stretch.sum, pieces))
    });
    filled.and(written)
}

/// Adds all that follows the blocks, whose checksum is given.
fn close(file: &SharedFile, simulation: &Simulation, blocks: Checksum, description: Description) -> Result<()> {
    let (rest, _) = write_from(file, blocks.length, |out| {
        let displacements = [out.offset, simulation.displacements().len() as u64];
        out.write(simulation.displacements())?;
        let reference = Some(Reference::write(simulation.model(), out)?);
        let text = serde_json::to_vec(&Description { reference, displacements, ..description })
            .and_then(|text| serde_json::from_slice::<Description>(&text).map(|_| text))
            .map_err(|error| {
                Error::failure(format!("the run's clock cannot be saved, as it is not finite: {error}"))
            })?;
        out.write(&text)?;
        out.write(&[text.len() as u64])
    })?;
    let whole: Checksum = [blocks, rest].into_iter().sum();
    write_from(file, whole.length, |out| out.write(&[whole.crc])).map(drop)
}

fn write_blocks(simulation: &mut Simulation, out: &mut PieceWriter) -> Result<()> {
    for (block_index, block) in simulation.blocks().iter().enumerate() {
        let particles = simulation.particles(block_index)?;
        out.begin(block, particles.len());
        out.write(&simulation.gas(block_index)?)?;
        particles
            .chunks(PARCEL as usize)
            .try_for_each(|parcel| out.write(&Vec::from_iter(parcel.iter().map(stored))))?;
        out.write(&simulation.energies(block_index)?)?;
        if simulation.model().setup.grows() {
            out.write(&Vec::from_iter(particles.iter().map(|particle| particle.size)))?;
        }
    }
    Ok(())
}

fn remove_older(folder: &Path) -> Result<()> {
    // The new name must reach the disk before an old one leaves it. Not every system can sync a folder.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    let files = RunFile::list(folder)?;
    let newest_first = files.iter().rev().filter(|file| matches!(file, RunFile::Checkpoint(_)));
    newest_first.skip(KEPT).try_for_each(|file| file.remove(folder))
}
