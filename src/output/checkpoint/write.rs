//! Rank 0 streams its own blocks into the file, then those that the other ranks have spooled.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use super::reference::Reference;
use super::{Bookmark, Checkpoint, Description, MAGIC, Progress, VERSION};
use crate::error::{Error, Result};
use crate::files::write_whole;
use crate::output::piece::{PieceWriter, Spool};
use crate::output::{RunFile, TableSizes};
use crate::plan::Peaks;
use crate::solver::Simulation;

const KEPT: usize = 2;

struct Checksummed<W> {
    out: W,
    hasher: crc32fast::Hasher,
}

impl<W: Write> Write for Checksummed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.out.write(bytes)?;
        self.hasher.update(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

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
        };
        let ranks = simulation.ranks().clone();
        let path = RunFile::Checkpoint(simulation.steps()).inside(folder);
        let ours = match ranks.rank() {
            0 => Ok(Spool::default()),
            _ => Spool::fill(&path, ranks.as_ref(), |out| write_blocks(simulation, out)),
        };
        let written = ranks.gather_results(ours.clone()).and_then(|spooled| {
            ranks.on_first(|| {
                write_checksummed(&path, |out| fill(out, folder, simulation, &spooled, description))?;
                remove_older(folder)
            })
        });
        written.and(
            ranks.agree(ours.iter().filter(|_| !ranks.is_first()).try_for_each(|spool| spool.file().remove(folder))),
        )
    }
}

fn write_blocks(simulation: &mut Simulation, out: &mut PieceWriter) -> Result<()> {
    for (block_index, block) in simulation.blocks().iter().enumerate() {
        let particles = simulation.particles(block_index)?;
        out.begin(block, particles.len());
        out.write(&simulation.gas(block_index)?)?;
        out.write(&particles)?;
        out.write(&simulation.energies(block_index)?)?;
    }
    Ok(())
}

fn fill(
    out: &mut PieceWriter,
    folder: &Path,
    simulation: &mut Simulation,
    spooled: &[Spool],
    description: Description,
) -> Result<()> {
    out.write(&MAGIC)?;
    out.write(&[VERSION])?;
    write_blocks(simulation, out)?;
    let mut buffer = vec![0_u8; 1 << 18];
    for (rank, spool) in spooled.iter().enumerate().skip(1) {
        let path = spool.file().inside(folder);
        let unreadable = |error: io::Error| {
            Error::failure(format!("cannot read rank {rank}'s share of the checkpoint: {error}"))
                .at(path.display())
                .help("give --out a folder that all ranks share")
        };
        let mut part = File::open(&path).map_err(unreadable)?;
        for piece in &spool.pieces {
            out.begin(&piece.block(), piece.particles as usize);
            let bytes = Checkpoint::bytes_of(simulation.model(), piece.cells(), piece.particles) as usize;
            for start in (0..bytes).step_by(buffer.len()) {
                let count = buffer.len().min(bytes - start);
                part.read_exact(&mut buffer[..count]).map_err(unreadable)?;
                out.write(&buffer[..count])?;
            }
        }
    }
    let (model, displacements) = (simulation.model(), [out.length, simulation.displacements().len() as u64]);
    out.write(simulation.displacements())?;
    let reference = Some(Reference::write(model, out)?);
    let text = serde_json::to_vec(&Description {
        reference,
        displacements,
        blocks: std::mem::take(&mut out.pieces),
        ..description
    })
    .and_then(|text| serde_json::from_slice::<Description>(&text).map(|_| text))
    .map_err(|error| Error::failure(format!("the run's clock cannot be saved, as it is not finite: {error}")))?;
    out.write(&text)?;
    out.write(&[text.len() as u64])
}

/// Writes a whole file that ends with the checksum of all before it.
fn write_checksummed(path: &Path, fill: impl FnOnce(&mut PieceWriter) -> Result<()>) -> Result<()> {
    let mut filled = Ok(());
    let written = write_whole(path, |file| {
        let mut summed = Checksummed { out: file, hasher: crc32fast::Hasher::new() };
        filled = fill(&mut PieceWriter::new(&mut summed, path));
        filled.clone().map_err(io::Error::other)?;
        summed.out.write_all(&summed.hasher.finalize().to_le_bytes())
    });
    filled.and(written)
}

fn remove_older(folder: &Path) -> Result<()> {
    // The new name must reach the disk before an old one leaves it. Not every system can sync a folder.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    let files = RunFile::list(folder)?;
    let newest_first = files.iter().rev().filter(|file| matches!(file, RunFile::Checkpoint(_)));
    newest_first.skip(KEPT).try_for_each(|file| file.remove(folder))
}
