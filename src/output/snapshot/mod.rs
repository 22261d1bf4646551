//! Snapshots. Each rank spools its blocks into a scratch file; a thread on rank 0 turns these into the npz
//! archive while stepping goes on.

mod assembly;
mod fuse;
mod merge;

use std::path::{Path, PathBuf};
use std::thread::{self, JoinHandle};

use bytemuck::Pod;
use rayon::prelude::*;

use super::RunFile;
use super::piece::{Piece, PieceWriter, Spool};
use crate::error::{Error, Result};
use crate::model::{Particle, Timing};
use crate::solver::{CellValues, Ranks, Simulation};
use assembly::Assembly;

/// A piece holds the gas's density and velocity, then the dust's, as this many arrays of f64. The modules' come before
/// it, so that they move nothing else.
const PLANES: u64 = 8;

/// Then come the particles in order of id, one array for each of these.
#[derive(Clone, Copy)]
enum Column {
    Id,
    Species,
    Mass,
    Position,
    Velocity,
    /// With `output.displacement` only, so it has no entry in [`Column::BYTES`].
    Displacement,
}

impl Column {
    const BYTES: [u64; 5] = [8, 4, 8, 24, 24];

    fn start(self, piece: &Piece) -> u64 {
        piece.offset + 8 * PLANES * piece.cells() + piece.particles * Self::BYTES[..self as usize].iter().sum::<u64>()
    }
}

pub struct SnapshotWriter {
    folder: PathBuf,
    assembling: Option<JoinHandle<Result<()>>>,
}

impl SnapshotWriter {
    /// The most memory that assembling an archive takes.
    pub const BUFFER_BYTES: u64 = merge::BUFFER_BYTES as u64;

    /// The size of a snapshot, but for its axes and headers.
    pub fn bytes(cells: u64, particles: u64) -> u64 {
        8 * PLANES * cells + Column::BYTES.iter().sum::<u64>() * particles
    }

    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.into(), assembling: None }
    }

    pub fn move_to(&mut self, folder: &Path) {
        self.folder = folder.into();
    }

    /// Takes the present state. The file is there after [`SnapshotWriter::finish`]. Collective.
    pub fn begin(&mut self, simulation: &mut Simulation, file: &RunFile, time: f64) -> Result<()> {
        let (ranks, model) = (simulation.ranks().clone(), simulation.model().clone());
        self.finish(ranks.as_ref())?;
        simulation.follow_paths()?;
        let mut species = Vec::new();
        let path = file.inside(&self.folder);
        let spooled = (0..model.saved_species()).try_for_each(|number| {
            simulation.take_census_of(Some(number))?;
            self.spool(&path, simulation, spool_dust).map(|spools| species.push(spools))
        });
        let discard = |_: &Error| species.iter().flatten().for_each(|spool| drop(spool.file().remove(&self.folder)));
        spooled.inspect_err(discard)?;
        simulation.take_census()?;
        let saved: Vec<&str> = model.saved_fields().map(|(_, name)| name).collect();
        if !saved.is_empty() {
            simulation.run_between_cycles()?;
        }
        let has_particles = model.setup.output.particles || *file == RunFile::FailedState;
        let spools = self
            .spool(&path, simulation, |simulation, out| spool(simulation, has_particles, out))
            .inspect_err(discard)?;
        if ranks.is_first() {
            let (folder, grid, step) = (self.folder.clone(), model.setup.grid.clone(), simulation.steps());
            let timing = Timing::of(&model.given, &model.origin(), time, step);
            let has_displacement = model.setup.output.has_displacement;
            let assembly = Assembly {
                has_displacement,
                species,
                folder,
                path,
                grid,
                time,
                step,
                timing,
                has_particles,
                saved,
                spools,
            };
            self.assembling = Some(thread::spawn(move || assembly.write()));
        }
        Ok(())
    }

    /// By rank. Collective.
    fn spool(
        &self,
        target: &Path,
        simulation: &mut Simulation,
        fill: impl FnOnce(&mut Simulation, &mut PieceWriter) -> Result<()>,
    ) -> Result<Vec<Spool>> {
        let ranks = simulation.ranks().clone();
        let ours = Spool::fill(target, ranks.as_ref(), |out| fill(simulation, out));
        let discard = |_: &Error| ours.iter().for_each(|spool| drop(spool.file().remove(&self.folder)));
        ranks.gather_results(ours.clone()).inspect_err(discard)
    }

    /// Whether [`SnapshotWriter::finish`] has news, and would not wait for it.
    pub fn has_news(&self) -> bool {
        self.assembling.as_ref().is_some_and(JoinHandle::is_finished)
    }

    /// Waits for the last snapshot to be on the disk. Collective.
    pub fn finish(&mut self, ranks: &dyn Ranks) -> Result<()> {
        ranks.agree(self.join())
    }

    fn join(&mut self) -> Result<()> {
        let Some(thread) = self.assembling.take() else { return Ok(()) };
        thread.join().unwrap_or_else(|_| Err(Error::failure("the thread that writes snapshots died")))
    }
}

impl Drop for SnapshotWriter {
    /// A run that fails keeps the snapshot that it was writing, if it can.
    fn drop(&mut self) {
        let _ = self.join();
    }
}

fn spool(simulation: &mut Simulation, has_particles: bool, out: &mut PieceWriter) -> Result<()> {
    let (model, clock) = (simulation.model().clone(), *simulation.clock());
    for (block_index, block) in simulation.blocks().iter().enumerate() {
        let particles = if has_particles { simulation.particles(block_index)? } else { Vec::new() };
        for (field, _) in model.saved_fields() {
            out.write(&simulation.saved_scalars(block_index, field)?)?;
        }
        out.begin(block, particles.len());
        let cells = simulation.cells_of_census(block_index)?;
        for plane in 0..PLANES as usize {
            let value = |cell: &CellValues| if plane < 4 { cell.gas[plane] } else { cell.dust[plane - 4] };
            out.write(&cells.iter().map(value).collect::<Vec<_>>())?;
        }
        drop(cells);
        column(out, &particles, |particle| particle.id)?;
        column(out, &particles, |particle| particle.species)?;
        column(out, &particles, |particle| particle.mass * model.background.mass_unit)?;
        column(out, &particles, |particle| model.observe(particle, &clock).0)?;
        column(out, &particles, |particle| model.observe(particle, &clock).1)?;
        if model.setup.output.has_displacement {
            column(out, &particles, simulation.displacement_of())?;
        }
    }
    Ok(())
}

/// The four planes of the last census.
fn spool_dust(simulation: &mut Simulation, out: &mut PieceWriter) -> Result<()> {
    for (block_index, block) in simulation.blocks().iter().enumerate() {
        let cells = simulation.cells_of_census(block_index)?;
        out.begin(block, 0);
        (0..4).try_for_each(|plane| out.write(&cells.iter().map(|cell| cell.dust[plane]).collect::<Vec<_>>()))?;
    }
    Ok(())
}

fn column<T: Pod + Send>(out: &mut PieceWriter, all: &[Particle], value: impl Fn(&Particle) -> T + Sync) -> Result<()> {
    let values = |chunk: &[Particle]| chunk.par_iter().with_min_len(1 << 12).map(&value).collect::<Vec<_>>();
    all.chunks(1 << 16).try_for_each(|chunk| out.write(&values(chunk)))
}
