//! What a device must do. Blocks are named by their index among the rank's own.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use super::budget::GasBudget;
use super::depth::Depth;
use super::partition::{Blocks, Partition};
use crate::declaration::{Field, Tally};
use crate::error::Result;
use crate::mesh::Quad;
use crate::model::Particle;
use crate::plan::{Clock, Exchange, Gate, Kernel};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Precision {
    F32,
    F64,
}

impl Precision {
    pub(crate) fn bytes(self) -> usize {
        if self == Self::F32 { 4 } else { 8 }
    }
}

/// Work given to a GPU so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counters {
    pub dispatches: u64,
    pub submissions: u64,
    pub bytes_read_back: u64,
    /// The times that the host has waited until the device had no work left.
    #[serde(default)]
    pub stalls: u64,
    pub device_bytes: u64,
}

/// Which of its equivalent kernels a GPU runs. A compiler that reorders sums may round each differently.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct KernelChoice {
    /// Any other device makes its own choice.
    pub device: String,
    pub scatter: Option<u8>,
    pub march: usize,
}

/// Particles that have left the grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Losses {
    pub count: u64,
    /// Scaled by [`Clock::loss_exponent`].
    pub mass: i64,
}

/// The dust in a census.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Counted {
    #[default]
    All,
    Species(usize),
    /// All whose grains grow.
    Growing,
}

/// A particle that changes blocks in the middle of a cycle.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Migrant {
    pub particle: Particle,
    /// The share of the gas's change over the cycle that it will take up.
    pub follow: f64,
    /// What it is about to deposit.
    pub payload: Quad,
    /// If it is tight: its drag rate, and its momentum before the kick.
    pub opening: Quad,
}

impl From<Particle> for Migrant {
    fn from(particle: Particle) -> Self {
        Self { particle, ..Self::default() }
    }
}

/// Calls that return nothing may only queue their work; a failure shows in the next call that returns a result.
pub trait Backend: Stepping + Halos + Particles + Sums + Send {}

impl<T: Stepping + Halos + Particles + Sums + Send> Backend for T {}

/// Holds the fields and the clock, and runs kernels.
pub trait Stepping {
    /// Whether the host should wait for the clock at each step, and skip the tasks whose gate is shut.
    /// Otherwise it queues whole batches of steps, and the device skips them.
    fn is_stepwise(&self) -> bool;
    /// Begins the next step, or halts.
    fn advance_clock(&mut self);
    /// Starts to fetch what the next [`Stepping::clock`] returns. Work that is queued next does not delay it.
    fn request_clock(&mut self);
    fn clock(&mut self) -> Result<Clock>;
    fn set_clock(&mut self, clock: &Clock);
    fn run(&mut self, gate: Gate, kernel: Kernel, blocks: Blocks);
    /// Starts the queued work.
    fn flush(&mut self);
    /// Drops all blocks and takes others, which start empty.
    fn repartition(&mut self, partition: Arc<Partition>) -> Result<()>;
    /// Sets the gas of a block, ghosts included.
    fn set_gas(&mut self, block: usize, gas: &[Quad]);
    /// A field of a block, ghosts included.
    fn field(&mut self, block: usize, field: Field) -> Result<Vec<Quad>>;
    /// Sets a block's field, ghosts included.
    fn set_field(&mut self, block: usize, field: Field, values: &[Quad]) -> Result<()>;
    /// Writes a list that a physics module has declared.
    fn set_list(&mut self, list: usize, values: &[f64]);
    /// The first numbers of a list without dimensions.
    fn list(&mut self, list: usize, length: usize) -> Result<Vec<f64>>;
    /// The complex numbers that a physics module has declared, in the back end's own units and order.
    fn scratch(&mut self) -> Result<Vec<[f64; 2]>>;
    fn set_scratch(&mut self, values: &[[f64; 2]]);
    fn precision(&self) -> Precision;
    fn kernel_choice(&self) -> Option<KernelChoice>;
    /// The march counts only before the first step.
    fn choose_kernels(&mut self, choice: &KernelChoice);
    fn counters(&self) -> Option<Counters>;
    /// Starts or stops timing the kernels. Returns the seconds that each took since timing began.
    fn profile(&mut self, is_on: bool) -> Result<Vec<(String, f64)>>;
}

/// Carries values between blocks.
pub trait Halos {
    /// Posts the values of every route that starts in these blocks.
    fn send(&mut self, gate: Gate, exchange: Exchange, blocks: Blocks);
    /// Starts to fetch what was posted to other ranks. Work that is queued next does not delay it.
    fn request_mail(&mut self, exchange: Exchange, depth: Depth);
    /// Adds that mail to the message for each rank, route by route.
    fn outgoing(&mut self, exchange: Exchange, depth: Depth, messages: &mut [Vec<u8>]) -> Result<()>;
    /// Posts what other ranks sent: one message for each route that arrives.
    fn incoming(&mut self, exchange: Exchange, messages: &[&[u8]]);
    /// Bytes that one link sends.
    fn link_bytes(&self, exchange: Exchange) -> usize;
    fn receive(&mut self, gate: Gate, exchange: Exchange);
}

/// Keeps the particles.
pub trait Particles {
    /// Cells that the fastest particle may cross before sorting pays.
    fn sort_distance(&self) -> f64;
    /// Orders the particles by cell and drops those that have left. This changes no result.
    fn sort(&mut self);
    /// Moves particles between this rank's blocks, and returns those bound for other ranks.
    fn migrate(&mut self) -> Result<Vec<Migrant>>;
    /// Whether, as of the last [`Stepping::clock`], a batch has halted at a migration that needs the host. The rest of
    /// that step is then to be run stepwise, and [`Stepping::set_clock`] lets the device go on.
    fn is_stalled(&self) -> bool;
    /// Makes room for this many more particles.
    fn reserve(&mut self, block: usize, count: usize) -> Result<()>;
    fn add_particles(&mut self, block: usize, particles: &[Migrant]) -> Result<()>;
    /// Drops all of a block's particles, between cycles.
    fn clear_particles(&mut self, block: usize);
    fn particles(&mut self, block: usize) -> Result<Vec<Particle>>;
    /// Places that particles take up in a block, including some that have left.
    fn occupancy(&self, block: usize) -> usize;
    /// The particles that the config tracks.
    fn tracked(&mut self) -> Result<Vec<Particle>>;
    /// Replaces the config's tracked ids. They rise.
    fn set_tracks(&mut self, ids: &[u64]);
    /// The losses since the last call.
    fn take_losses(&mut self) -> Result<Losses>;
    /// Between cycles: the global atomics a particle that a deposit through tiles would now take. None without tiles.
    fn tile_atomics(&mut self) -> Result<Option<f64>> {
        Ok(None)
    }
    /// Says which dust the next censuses count.
    fn count_only(&mut self, counted: Counted);
}

/// Sums over cells and particles.
pub trait Sums {
    /// For each term, its largest value and the largest of its negative; -infinity if there are none.
    fn extremes(&mut self, tally: &Tally) -> Result<Vec<[f64; 2]>>;
    /// For each bin, the sum of each term after scaling it by a power of two and rounding it.
    fn sums(&mut self, tally: &Tally, exponents: &[i32]) -> Result<Vec<i64>>;
    fn set_budget(&mut self, budget: &GasBudget);
    fn budget(&mut self) -> Result<GasBudget>;
    /// The first entries of the ledger.
    fn ledger(&mut self, entries: usize) -> Result<Vec<[i64; 4]>>;
    fn set_ledger(&mut self, entries: &[[i64; 4]]);
    /// Whether it converts to units of its own, so that a tally's terms may have any size.
    fn has_own_units(&self) -> bool {
        false
    }
}
