//! What a device must do. Blocks are named by their place among the rank's own.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use super::{Blocks, Exchange, Field, GasAccount, Gate, Kernel, Partition, Pass, Tally};
use crate::error::{Error, Result};
use crate::state::{Clock, Particle, Quad};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Precision {
    F32,
    F64,
}

impl Precision {
    pub fn bytes(self) -> usize {
        if self == Self::F32 { 4 } else { 8 }
    }
}

/// Work given to a GPU so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counters {
    pub dispatches: u64,
    pub submissions: u64,
    pub bytes_read_back: u64,
    pub device_bytes: u64,
}

/// Which of its equivalent kernels a GPU runs. A compiler that reorders sums may round each differently.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[doc(hidden)]
pub struct KernelChoice {
    /// Any other device makes its own choice.
    pub(crate) device: String,
    pub(crate) scatter: Option<u8>,
    pub(crate) march: usize,
}

/// Particles that have left the grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Losses {
    pub count: u64,
    /// Scaled by [`Clock::loss_exponent`].
    pub mass: i64,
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
pub trait Backend: Send {
    /// Whether the host should wait for the clock at each step, and skip the tasks whose gate is shut.
    /// Otherwise it queues whole batches of steps, and the device skips them.
    fn is_stepwise(&self) -> bool;
    /// Cells that the fastest particle may cross before sorting pays.
    fn sort_distance(&self) -> f64;

    /// Begins the next step, or halts.
    fn advance_clock(&mut self);
    fn clock(&mut self) -> Result<Clock>;
    fn set_clock(&mut self, clock: &Clock);
    fn run(&mut self, gate: Gate, kernel: Kernel, blocks: Blocks);
    /// Orders the particles by cell and drops those that have left. This changes no result.
    fn sort(&mut self);
    /// Starts the queued work.
    fn flush(&mut self);

    /// Posts the values of every route that starts in these blocks.
    fn send(&mut self, gate: Gate, exchange: Exchange, blocks: Blocks);
    /// What was posted to other ranks: one message for each such route, in the partition's order.
    fn outgoing(&mut self, exchange: Exchange) -> Result<Vec<Vec<u8>>>;
    /// Posts what other ranks sent, likewise.
    fn incoming(&mut self, exchange: Exchange, messages: &[&[u8]]);
    /// Bytes that one link sends.
    fn link_bytes(&self, exchange: Exchange) -> usize;
    fn receive(&mut self, gate: Gate, exchange: Exchange);
    /// Moves particles between this rank's blocks, and returns those bound for other ranks.
    fn migrate(&mut self) -> Result<Vec<Migrant>>;

    /// Drops all blocks and takes others, which start empty.
    fn repartition(&mut self, partition: Arc<Partition>) -> Result<()>;
    /// Sets the gas of a block, ghosts included.
    fn set_gas(&mut self, block: usize, gas: &[Quad]);
    /// A field of a block, ghosts included.
    fn field(&mut self, block: usize, field: Field) -> Result<Vec<Quad>>;
    /// Makes room for this many more particles.
    fn reserve(&mut self, block: usize, count: usize) -> Result<()>;
    fn add_particles(&mut self, block: usize, particles: &[Migrant]) -> Result<()>;
    fn particles(&mut self, block: usize) -> Result<Vec<Particle>>;
    /// Places that particles take up in a block, including some that have left.
    fn occupancy(&self, block: usize) -> usize;
    /// The particles that the config tracks.
    fn tracked(&mut self) -> Result<Vec<Particle>>;
    /// The losses since the last call.
    fn take_losses(&mut self) -> Result<Losses>;

    /// For each term, its largest value and the largest of its negative; -infinity if there are none.
    fn extremes(&mut self, tally: &Tally) -> Result<Vec<[f64; 2]>>;
    /// For each bin, the sum of each term after scaling it by a power of two and rounding it.
    fn sums(&mut self, tally: &Tally, exponents: &[i32]) -> Result<Vec<i64>>;

    /// Runs a kernel of the account or of a physics module.
    fn pass(&mut self, _gate: Gate, _pass: Pass) {}
    /// Sets a block's field that a physics module has declared, ghosts included.
    fn set_field(&mut self, _block: usize, _field: Field, _values: &[Quad]) -> Result<()> {
        Err(super::no_energy())
    }
    /// Writes a list that a physics module has declared.
    fn set_list(&mut self, _list: usize, _values: &[f64]) {}

    /// Whether, as of the last [`Backend::clock`], a batch has halted at a migration that needs the host. The rest of
    /// that step is then to be run stepwise, and [`Backend::set_clock`] lets the device go on.
    fn is_stalled(&self) -> bool {
        false
    }

    /// The complex numbers that a physics module has declared, in the back end's own units and order.
    fn scratch(&mut self) -> Result<Vec<[f64; 2]>> {
        Err(Error::input("this back end cannot solve over the whole grid").help("remove [self_gravity]"))
    }
    fn set_scratch(&mut self, _values: &[[f64; 2]]) {}

    fn set_account(&mut self, _account: &GasAccount) {}
    fn account(&mut self) -> Result<GasAccount> {
        Err(super::books::no_account())
    }

    /// Whether it converts to units of its own, so that a tally's terms may have any size.
    fn has_own_units(&self) -> bool {
        false
    }

    /// Confines the census to one species, or frees it.
    fn count_only(&mut self, _species: Option<usize>) {}
    /// Replaces the config's tracked ids. They rise.
    fn set_tracks(&mut self, _ids: &[u64]) {}

    fn kernel_choice(&self) -> Option<KernelChoice> {
        None
    }
    /// The march counts only before the first step.
    fn choose_kernels(&mut self, _choice: &KernelChoice) {}

    fn counters(&self) -> Option<Counters>;
    /// Starts or stops timing the kernels. Returns the seconds that each took since timing began.
    fn profile(&mut self, is_on: bool) -> Result<Vec<(String, f64)>>;
}
