//! What a run will take, predicted without allocating its state.

use crate::backend::{Migrant, cpu};
use crate::device::Device;
use crate::error::{Error, Result};
use crate::keys::limits;
use crate::model::{Model, Particle};
use crate::output::{Checkpoint, SnapshotWriter};
use crate::setup::{DustSource, ListedParticle, Setup};
use crate::solver::{Displacement, PARCEL};

/// Resident bytes of the program with an empty grid: on the CPU twin, and with a driver whose compiler has
/// nothing in its cache.
const PROGRAM_BYTES: [u64; 2] = [20 << 20, 400 << 20];
/// For each cell along an axis.
pub const AXIS_BYTES: usize = 240;

/// A number in a table, with its comma.
const FIELD_BYTES: f64 = 22.0;

#[derive(Clone, Copy, Debug)]
pub struct Needs {
    /// The state, over all ranks.
    pub device_bytes: u64,
    /// The share of a rank with the most blocks, if the dust is even.
    pub rank_bytes: u64,
    /// What each rank adds on the host: the program, loading and output.
    pub host_bytes: u64,
    /// All that one rank takes of the host's memory, with its share of the state unless a GPU holds that in memory of its own.
    pub resident_bytes: u64,
    pub first_step: f64,
    /// If the step stays as it starts.
    pub steps: u64,
    pub snapshots: u64,
    pub snapshot_bytes: u64,
    pub checkpoint_bytes: u64,
    pub table_bytes: u64,
    /// The most that scratch files hold at a time.
    pub scratch_bytes: u64,
}

impl Needs {
    pub fn of(device: &Device, model: &Model) -> Self {
        Self::after(device, model, 0, model.start_time())
    }

    /// For the rest of a run that has come to this step and time.
    pub fn after(device: &Device, model: &Model, step: u64, time: f64) -> Self {
        let (setup, ranks) = (&model.setup, model.share.ranks as u64);
        let (cells, particles) = (setup.grid.cell_count() as u64, model.particle_count() as u64);
        let first_step = model.first_step();
        let most_steps = setup.time.max_steps.map_or(f64::INFINITY, |most| most.saturating_sub(step) as f64);
        let span = (setup.time.end - time).min(most_steps * first_step).max(0.0);
        // The factor keeps a whole number whole after rounding.
        let count = |every: f64| (span / every * (1.0 - 1e-12)).ceil().max(1.0);
        let steps = count(first_step).max(count(setup.output.snapshot_every)).min(most_steps);
        let outputs = |every: f64| count(every).min(steps) + f64::from(u8::from(step == 0));

        let followed = if model.setup.output.has_displacement { particles } else { 0 };
        let journeys = followed * size_of::<Displacement>() as u64;
        let axes_bytes = 6656 + 16 * setup.grid.shape().iter().sum::<usize>() as u64;
        let snapshot_bytes = SnapshotWriter::bytes(setup, cells, if setup.output.particles { particles } else { 0 })
            + axes_bytes
            + 8 * cells * (model.saved_fields().count() + 4 * model.saved_species()) as u64;
        let checkpoint_bytes = Checkpoint::bytes_of(model, cells, particles) + journeys;
        let (device_bytes, blocks) = (device.memory_needed(model), model.layout.block_count() as u64);
        let rank_bytes = (device_bytes as f64 * blocks.div_ceil(ranks) as f64 / blocks as f64) as u64;
        let host_bytes = PROGRAM_BYTES[usize::from(device.gpu().is_some())]
            + standing_bytes(setup)
            + 3 * journeys
            + passing_bytes(model, device);
        let is_state_on_host = device.gpu().is_none_or(|gpu| gpu.shares_host_memory());
        Self {
            device_bytes,
            rank_bytes,
            host_bytes,
            resident_bytes: host_bytes + if is_state_on_host { rank_bytes } else { 0 },
            first_step,
            steps: steps as u64,
            snapshots: outputs(setup.output.snapshot_every) as u64,
            snapshot_bytes,
            checkpoint_bytes,
            table_bytes: (outputs(setup.output.diagnostics_every) * FIELD_BYTES * row_fields(setup) as f64) as u64,
            // A third checkpoint stands beside the two until it is whole.
            scratch_bytes: (snapshot_bytes + 4 * particles).max(checkpoint_bytes),
        }
    }

    /// Refuses a run that could never end.
    pub fn check_steps(&self, model: &Model) -> Result<()> {
        let (time, step) = (model.setup.time, self.first_step);
        let steps =
            ((time.end - model.start_time()) / step).min(time.max_steps.map_or(f64::INFINITY, |most| most as f64));
        if steps <= limits::STEPS as f64 {
            return Ok(());
        }
        Err(Error::input(format!(
            "the run would take {steps:.1e} steps of {step:.1e}, and the limit is {}",
            limits::STEPS
        ))
        .at(if time.step.is_some() { "time.step" } else { "time.end" })
        .help("check the units of time.end, time.step, the cells and the speeds; or give time.max_steps"))
    }

    /// The disk space that does not grow with the number of snapshots.
    pub fn fixed_disk_bytes(&self) -> u64 {
        (2 * self.checkpoint_bytes + self.scratch_bytes).saturating_add(self.table_bytes)
    }

    pub fn disk_bytes(&self) -> u64 {
        self.snapshots.saturating_mul(self.snapshot_bytes).saturating_add(self.fixed_disk_bytes())
    }
}

/// What the config and the model hold: tables along each axis, and the copies of listed particles.
fn standing_bytes(setup: &Setup) -> u64 {
    let listed = setup.species.iter().map(|it| if let DustSource::List(list) = &it.source { list.len() } else { 0 });
    (AXIS_BYTES * setup.grid.shape().iter().sum::<usize>() + 4 * size_of::<ListedParticle>() * listed.sum::<usize>())
        as u64
}

/// The most that passes through the host at a time: a block's tables on their way to a GPU, a parcel being loaded, the
/// blocks that the twin is sorting, or a block being written.
fn passing_bytes(model: &Model, device: &Device) -> u64 {
    let setup = &model.setup;
    let (cells, particles) = (setup.grid.cell_count() as u64, model.particle_count() as u64);
    let (block_cells, block_particles) =
        (model.layout.padded_count() as u64, particles.div_ceil(model.layout.block_count() as u64));
    // The loaded gas is held whole only where it stands for a formula.
    let origin = model.origin();
    let stored = if origin.takes_density || origin.takes_velocity { Checkpoint::bytes(2 * cells, 0) } else { 0 };
    let parcel = particles.min(PARCEL) * (2 * size_of::<Particle>() + 2 * size_of::<Migrant>()) as u64;
    let read_back = if device.gpu().is_some() { 12 * device.precision().bytes() as u64 } else { 0 };
    let writing = 152 * block_cells
        + (size_of::<Particle>() as u64 + read_back) * block_particles
        + SnapshotWriter::BUFFER_BYTES.min(SnapshotWriter::bytes(setup, cells, particles));
    let sorters = if device.gpu().is_some() { 0 } else { rayon::current_num_threads().min(model.layout.block_count()) };
    let sorting = (sorters * cpu::Dust::bytes_per_particle(model)) as u64 * block_particles;
    // In f64, in the device's numbers, and in the driver's staging buffer.
    let tables = device.gpu().map_or(0, |_| model.tables.len * (8 + 2 * device.precision().bytes())) as u64;
    (stored + parcel).max(tables).max(sorting).max(writing)
}

fn row_fields(setup: &Setup) -> usize {
    let output = &setup.output;
    let columns =
        |averaged: [bool; 3]| (0..3).filter(|&a| !averaged[a]).map(|a| setup.grid.axes[a].cells).product::<usize>();
    let profiles = output.profiles.iter().map(|profile| columns(profile.averaged)).sum::<usize>();
    let species = if setup.species.len() > 1 { 5 * setup.species.len() } else { 0 };
    29 + species + 5 * setup.orbits().len() + output.diagnostics.len() + 9 * output.tracks.len() + profiles
}
