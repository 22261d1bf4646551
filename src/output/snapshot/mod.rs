//! Snapshots. Each rank spools its blocks into a scratch file; a thread on each turns these into its slices
//! of the npz archive while stepping goes on.

mod assembly;
mod fuse;
mod merge;

use std::path::{Path, PathBuf};
use std::thread::{self, JoinHandle};

use bytemuck::Pod;
use rayon::prelude::*;

use super::RunFile;
use super::piece::{Piece, PieceWriter, Spool};
use super::shared_file::SharedFile;

use crate::error::{Error, Result};
use crate::model::{Particle, Timing};
use crate::setup::Setup;
use crate::solver::{Alone, CellValues, Ranks, Simulation, values_from};
use assembly::{Assembly, Slices};
use merge::IdShares;

/// A piece holds the gas's density and velocity, then the dust's, as this many arrays of f64. The modules' come before
/// it, so that they move nothing else.
const PLANES: u64 = 8;

/// Then come the particles in order of id, one array for each of these.
#[derive(Clone, Copy, PartialEq)]
enum Column {
    Id,
    Species,
    Mass,
    Position,
    Velocity,
    /// With `output.displacement` only.
    Displacement,
    /// If any grains grow.
    Size,
}

impl Column {
    const ALL: [Self; 7] =
        [Self::Id, Self::Species, Self::Mass, Self::Position, Self::Velocity, Self::Displacement, Self::Size];

    fn name(self) -> &'static str {
        [
            "particle_id",
            "particle_species",
            "particle_mass",
            "particle_position",
            "particle_velocity",
            "particle_displacement",
            "particle_size",
        ][self as usize]
    }

    fn bytes(self) -> u64 {
        [8, 4, 8, 24, 24, 24, 8][self as usize]
    }

    fn is_vector(self) -> bool {
        self.bytes() == 24
    }

    /// Those that a run's snapshots have, if they have particles.
    fn of(setup: &Setup) -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(|column| match column {
            Self::Displacement => setup.output.has_displacement,
            Self::Size => setup.grows(),
            _ => true,
        })
    }

    /// In a piece that has these columns.
    fn start(self, piece: &Piece, columns: &[Self]) -> u64 {
        let before: u64 = columns.iter().take_while(|&&column| column != self).map(|column| column.bytes()).sum();
        piece.offset + 8 * PLANES * piece.cells() + piece.particles * before
    }
}

pub struct SnapshotWriter {
    folder: PathBuf,
    assembling: Option<JoinHandle<Progress>>,
}

/// How far a rank's thread takes a snapshot. Only a rank that is alone can seal it there.
enum Progress {
    Sliced(Box<Assembly>, Result<Slices>),
    Sealed(Result<()>),
}

impl SnapshotWriter {
    /// The most memory that assembling an archive takes.
    pub const BUFFER_BYTES: u64 = merge::BUFFER_BYTES as u64;

    /// The size of a snapshot, but for its axes and headers.
    pub fn bytes(setup: &Setup, cells: u64, particles: u64) -> u64 {
        8 * PLANES * cells + Column::of(setup).map(Column::bytes).sum::<u64>() * particles
    }

    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.into(), assembling: None }
    }

    pub fn move_to(&mut self, folder: &Path) {
        self.folder = folder.into();
    }

    /// Takes the present state. The file is there after [`SnapshotWriter::finish`]. Collective.
    pub fn begin(&mut self, simulation: &mut Simulation, file: &RunFile, time: f64) -> Result<()> {
        let (ranks, model, step) = (simulation.ranks().clone(), simulation.model().clone(), simulation.steps());
        self.finish(ranks.as_ref())?;
        simulation.follow_paths()?;
        let has_particles = model.setup.output.particles || *file == RunFile::FailedState;

        let mut assembly = Assembly {
            file: SharedFile::create(&self.folder, file.clone(), ranks.as_ref())?,
            share: ranks.share(),
            grid: model.setup.grid.clone(),
            time,
            step,
            timing: Timing::of(&model.given, &model.origin(), time, step).with_bodies(simulation.bodies()?),
            saved: model.saved_fields().map(|(_, name)| name).collect(),
            columns: Column::of(&model.setup).filter(|_| has_particles).collect(),
            spools: Vec::new(),
            species: Vec::new(),
            rows: Vec::new(),
            counts: Vec::new(),
        };
        let path = assembly.file.path();
        for number in 0..model.saved_species() {
            simulation.take_measures(Some(number), false)?;
            assembly.species.push(self.spool(&path, simulation, spool_dust)?);
        }
        simulation.take_measures(None, model.setup.has_moments())?;
        if !assembly.saved.is_empty() {
            simulation.run_between_cycles()?;
        }
        let mut shares = IdShares::new(simulation.state()?.dust.next_id, ranks.size());
        assembly.spools =
            self.spool(&path, simulation, |simulation, out| spool(simulation, has_particles, &mut shares, out))?;
        assembly.rows = ranks.swap(&shares.rows, None).iter().flat_map(|bytes| values_from(bytes)).collect();
        assembly.counts =
            ranks.gather_values(&[assembly.rows.iter().map(|[first, end]| end - first).sum::<u64>()]).concat();
        self.assembling = Some(thread::spawn(move || match assembly.write_slices() {
            slices if assembly.share.ranks == 1 => Progress::Sealed(assembly.seal(slices, &Alone)),
            slices => Progress::Sliced(Box::new(assembly), slices),
        }));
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

    /// Whether [`SnapshotWriter::finish`] has work, on every rank alike.
    pub fn is_pending(&self) -> bool {
        self.assembling.is_some()
    }

    /// Whether it would wait for this rank.
    pub fn is_busy(&self) -> bool {
        self.assembling.as_ref().is_some_and(|thread| !thread.is_finished())
    }

    /// Waits for the last snapshot to be on the disk. Collective.
    pub fn finish(&mut self, ranks: &dyn Ranks) -> Result<()> {
        let Some(thread) = self.assembling.take() else { return Ok(()) };
        match ranks.agree(thread.join().map_err(|_| Error::failure("the thread that writes snapshots died")))? {
            Progress::Sealed(outcome) => outcome,
            Progress::Sliced(mut assembly, slices) => {
                assembly.file.folder.clone_from(&self.folder);
                assembly.seal(slices, ranks)
            }
        }
    }
}

impl Drop for SnapshotWriter {
    /// A run of one rank that fails keeps the snapshot that it was writing, if it can.
    fn drop(&mut self) {
        drop(self.assembling.take().map(JoinHandle::join));
    }
}

fn spool(simulation: &mut Simulation, has_particles: bool, shares: &mut IdShares, out: &mut PieceWriter) -> Result<()> {
    let (model, clock) = (simulation.model().clone(), *simulation.clock());
    for (block_index, block) in simulation.blocks().iter().enumerate() {
        let particles = if has_particles { simulation.particles(block_index)? } else { Vec::new() };
        for saved in model.saved_fields() {
            out.write(&simulation.saved_scalars(block_index, saved)?)?;
        }
        out.begin(block, particles.len());
        shares.add_piece(&particles);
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
        if model.setup.grows() {
            column(out, &particles, |particle| model.grain_size(particle))?;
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
