//! Finds the newest sound checkpoint, and feeds it to a simulation.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;

use bytemuck::Pod;

use super::earlier_states::earlier_module_states;
use super::fingerprint::Fingerprint;
use super::reference::Rebase;
use super::{CLOSING_BYTES, Checkpoint, Description, MAGIC, OPENING_BYTES, VERSION, restored};
use crate::error::{Error, Result};
use crate::mesh::{Block, Quad};
use crate::model::{Background, Detail, Model, Particle};
use crate::output::RunFile;
use crate::output::piece::{Piece, read_values};
use crate::solver::{Displacement, Ranks, Source};

impl Checkpoint {
    /// The first of these steps whose checkpoint is sound; none if there are no steps. Each damaged one is reported.
    /// Collective.
    pub fn first_sound(
        folder: &Path,
        steps: &[u64],
        ranks: &dyn Ranks,
        mut warn: impl FnMut(String),
    ) -> Result<Option<u64>> {
        for &step in steps {
            let path = RunFile::Checkpoint(step).inside(folder);
            // A file that cannot be read today may be sound, and going back would remove it.
            match damage(&path, ranks)? {
                None => return Ok(Some(step)),
                Some(damage) => warn(format!("{} is damaged and is passed over: {damage}", path.display())),
            }
        }
        if steps.is_empty() {
            return Ok(None);
        }
        Err(Error::input("every checkpoint of the run is damaged").at(folder.display()).help(
            "restore one from a copy, start a new run from a snapshot with `initial.snapshot`, or start again with --force",
        ))
    }

    /// Reads the description. [`Checkpoint::first_sound`] is what checks the sum.
    pub fn open(path: &Path) -> Result<Self> {
        let failed = |error| unreadable(path, &error);
        let file = File::open(path).map_err(failed)?;
        let version = read_values::<u32>(&file, MAGIC.len() as u64, 1).map_err(failed)?[0];
        if !(1..=VERSION).contains(&version) {
            let cause = format!("the checkpoint has format version {version}, and this program reads 1 to {VERSION}");
            return Err(Error::input(cause).at(path.display()).help("use the version of graindrift that wrote it"));
        }
        let description = describe(&file).map_err(failed)?;
        Ok(Self { description, path: path.into(), file, format: version, rebase: OnceLock::new() })
    }

    /// Readies the state for a model: from here on it is measured from that model's background. Refuses a checkpoint
    /// whose own background cannot be found.
    pub fn check_background(&self, model: &Model) -> Result<()> {
        let grid = model.setup.grid.clone();
        let (saved, sound) = match &self.description.reference {
            Some(reference) => reference.read(&grid, &self.file).map_err(|error| unreadable(&self.path, &error))?,
            None => (self.first_format_background(model)?, None),
        };
        let ideal = model.setup.ideal_gas().cloned().zip(sound.map(|then| [then, model.setup.gas.sound_speed.clone()]));
        self.rebase.get_or_init(|| Rebase { grid, saved, present: model.background.clone(), ideal });
        Ok(())
    }

    /// From the array that lies `skip` bytes into each piece.
    fn cells<T: Pod>(&self, block: &Block, skip: impl Fn(&Piece) -> u64) -> Result<Vec<T>> {
        let mut values = vec![T::zeroed(); block.cell_count()];
        for piece in &self.description.blocks {
            piece
                .copy_cells(&self.file, skip(piece), block, &mut values)
                .map_err(|error| unreadable(&self.path, &error))?;
        }
        Ok(values)
    }

    fn particles_in(&self, piece: &Piece, numbers: Range<u64>) -> io::Result<Vec<Particle>> {
        let (count, after) =
            ((numbers.end - numbers.start) as usize, |it| piece.offset + Self::bytes(piece.cells(), it));
        let mut particles: Vec<_> =
            read_values(&self.file, after(numbers.start), count)?.iter().map(restored).collect();
        if self.description.has_sizes {
            let energies = if self.description.has_energy { piece.cells() } else { 0 };
            let sizes = read_values(&self.file, after(piece.particles) + 8 * (energies + numbers.start), count)?;
            particles.iter_mut().zip(sizes).for_each(|(particle, size)| particle.size = size);
        }
        Ok(particles)
    }

    fn first_format_background(&self, model: &Model) -> Result<Background> {
        let rebuilt = Background::of_first_format(&model.setup);
        let samples = Fingerprint::of(&model.setup.grid, &rebuilt);
        let Some(part) =
            self.description.background.as_ref().map_or(Some("record"), |saved| saved.difference(&samples))
        else {
            return Ok(rebuilt);
        };
        Err(Error::input(format!("the checkpoint was measured from a background with another {part}"))
            .at(self.path.display())
            .help(format!(
                "resume with graindrift {}, which wrote it, or start a new run from a snapshot with `initial.snapshot`",
                self.description.version
            )))
    }
}

impl Source for Checkpoint {
    fn displacements(&mut self) -> Result<Vec<Displacement>> {
        let [offset, count] = self.description.displacements;
        read_values(&self.file, offset, count as usize).map_err(|error| unreadable(&self.path, &error))
    }

    fn gas(&mut self, block: &Block) -> Result<Vec<Quad>> {
        let mut gas = self.cells(block, |_| 0)?;
        self.rebase.get().inspect(|rebase| rebase.gas(block, &mut gas));
        Ok(gas)
    }

    fn energies(&mut self, block: &Block) -> Result<Vec<f64>> {
        if !self.description.has_energy {
            return Err(Error::input("the checkpoint has no energy for the gas")
                .at(self.path.display())
                .help("remove gas.gamma"));
        }
        let mut energies = self.cells(block, |piece| Self::bytes(piece.cells(), piece.particles))?;
        if let Some(rebase) = self.rebase.get() {
            rebase.energies(block, &self.cells(block, |_| 0)?, &mut energies);
        }
        Ok(energies)
    }

    fn particle_count(&self) -> u64 {
        self.description.blocks.iter().map(|piece| piece.particles).sum()
    }

    fn particles(&mut self, numbers: Range<u64>, _: Detail) -> Result<Vec<Particle>> {
        let (mut particles, mut before) = (Vec::<Particle>::new(), 0);
        for piece in &self.description.blocks {
            let [first, end] =
                [numbers.start, numbers.end].map(|it| it.clamp(before, before + piece.particles) - before);
            before += piece.particles;
            if first < end {
                particles
                    .append(&mut self.particles_in(piece, first..end).map_err(|error| unreadable(&self.path, &error))?);
            }
        }
        self.rebase.get().inspect(|rebase| particles.iter_mut().for_each(|particle| rebase.particle(particle)));
        Ok(particles)
    }
}

fn unreadable(path: &Path, error: &io::Error) -> Error {
    Error::input(format!("cannot read the checkpoint: {error}"))
        .at(path.display())
        .help("mend that and resume again, or move the file away to resume from the one before it")
}

/// Every format version starts with the magic and ends with the checksum, so a damaged version is seen as damage.
/// Collective.
fn damage(path: &Path, ranks: &dyn Ranks) -> Result<Option<&'static str>> {
    let ends = || {
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        if length < OPENING_BYTES + CLOSING_BYTES {
            return Ok(None);
        }
        let has_magic = read_values::<u8>(&file, 0, MAGIC.len())? == MAGIC;
        Ok(Some((has_magic, length - 4, read_values::<u32>(&file, length - 4, 1)?[0])))
    };
    let failed = |error: io::Error| unreadable(path, &error);
    Ok(match ranks.gather_results(ends().map_err(failed))?[0] {
        None => Some("it is cut short"),
        Some((false, ..)) => Some("it does not start as a checkpoint does"),
        Some((true, summed, crc)) => {
            (ranks.checksum(path, 0..summed, failed)? != crc).then_some("its checksum is wrong")
        }
    })
}

fn describe(file: &File) -> io::Result<Description> {
    let end = file.metadata()?.len().saturating_sub(CLOSING_BYTES);
    let length = read_values::<u64>(file, end, 1)?[0];
    let start = end.checked_sub(length).ok_or(io::ErrorKind::InvalidData)?;
    let text = read_values(file, start, length as usize)?;
    let mut description: Description = serde_json::from_slice(&text)?;
    description.books.modules.extend(earlier_module_states(&text)?);
    Ok(description)
}
