//! A block's particles, in batches.

use std::mem::offset_of;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::batch::rows::{BATCH, Row};
use super::position::Positions;
use crate::backend::cpu::context::Context;
use crate::backend::cpu::lanes::{WIDTH, prefetch};
use crate::backend::traits::{Counted, Losses, Migrant};
use crate::mesh::{Block, Layout};
use crate::model::{Model, Particle};
use crate::plan::Deposit;

/// The fields of [`Migrant`], in rows.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Batch {
    pub positions: Positions,
    pub momentum: [Row; 3],
    pub mass: Row,
    pub follow: Row,
    pub size: Row,
    pub payload: [Row; 4],
    /// The species in the top byte, and the id below.
    tags: [u64; BATCH],
}

impl Batch {
    #[inline(always)]
    pub fn species(&self, k: usize) -> usize {
        (self.tags[k] >> 56) as usize
    }

    pub fn id(&self, k: usize) -> u64 {
        self.tags[k] & (u64::MAX >> 8)
    }

    /// Clears the payloads of those that a census leaves out.
    pub fn keep_counted(&mut self, counted: Counted, lanes: Range<usize>) {
        for k in lanes {
            let is_counted = match counted {
                Counted::All => return,
                Counted::Species(species) => species == self.species(k),
                Counted::Growing => self.size[k] > 0.0,
            };
            if !is_counted {
                self.payload.iter_mut().for_each(|part| part[k] = 0.0);
            }
        }
    }

    /// The rows that a push touches, in that order.
    pub fn rows_in_use(context: &Context) -> Vec<usize> {
        let row = |bytes: usize| bytes / size_of::<Row>();
        let (cell, offset) = (row(offset_of!(Self, positions.cell)), row(offset_of!(Self, positions.offset)));
        let mut rows: Vec<usize> = context.active_axes().flat_map(|a| [cell + a, offset + a]).collect();
        rows.extend((context.model.species.len() > 1).then_some(row(offset_of!(Self, tags))));
        rows.extend(
            (context.model.setup.dust_follows_gas() || context.model.flights.is_some())
                .then_some(row(offset_of!(Self, follow))),
        );
        rows.extend((0..3).map(|a| row(offset_of!(Self, momentum)) + a).chain([row(offset_of!(Self, mass))]));
        rows.extend(context.model.setup.grows().then_some(row(offset_of!(Self, size))));
        rows.extend((0..4).map(|part| row(offset_of!(Self, payload)) + part));
        rows
    }

    fn get(&self, k: usize) -> Migrant {
        let particle = Particle {
            id: self.id(k),
            cell: std::array::from_fn(|a| self.positions.cell[a][k] as i32),
            species: self.species(k) as u32,
            offset: std::array::from_fn(|a| self.positions.offset[a][k]),
            momentum: std::array::from_fn(|a| self.momentum[a][k]),
            mass: self.mass[k],
            size: self.size[k],
        };
        Migrant {
            particle,
            follow: self.follow[k],
            payload: std::array::from_fn(|part| self.payload[part][k]),
            opening: [0.0; 4],
        }
    }

    fn set(&mut self, k: usize, Migrant { particle, follow, payload, .. }: &Migrant) {
        for a in 0..3 {
            self.positions.cell[a][k] = particle.cell[a].into();
            self.positions.offset[a][k] = particle.offset[a];
            self.momentum[a][k] = particle.momentum[a];
        }
        (0..4).for_each(|part| self.payload[part][k] = payload[part]);
        (self.mass[k], self.size[k], self.follow[k]) = (particle.mass, particle.size, *follow);
        self.tags[k] = particle.id | u64::from(particle.species) << 56;
    }
}

/// A batch's [`Migrant::opening`]s. Once the gas has stepped, their vector is the cells that the fluxes add to the
/// drift.
pub type Openings = [Row; 4];

/// A batch in its turn.
pub struct Turn<'a> {
    pub batch: &'a mut Batch,
    /// In a run whose dust may be tight.
    pub openings: Option<&'a mut Openings>,
    /// The number of its first particle in the block.
    pub first: usize,
    pub count: usize,
    pub ahead: Lookahead<'a>,
}

/// Brings the next batch into cache while the long loops work on this one. Its rows are not read in order, so the
/// processor cannot guess them, and asking for all at once would stall it.
#[derive(Default)]
pub struct Lookahead<'a> {
    batch: &'a [Row],
    rows: &'a [usize],
}

impl Lookahead<'_> {
    #[inline(always)]
    pub fn fetch_a_row(&mut self) {
        if let Some(row) = self.rows.split_off_first().and_then(|&row| self.batch.get(row)) {
            prefetch(row.0.as_flattened());
        }
    }
}

#[derive(Default)]
pub struct Dust {
    batches: Vec<Batch>,
    /// Beside the batches, in a run whose dust may be tight.
    openings: Option<Vec<Openings>>,
    count: usize,
    /// Particles that the last push took out of the block, bound for another.
    pub leavers: Vec<Migrant>,
    pub losses: Losses,
    pub early: EarlyDeposit,
    pub counted: Counted,
}

impl Dust {
    pub fn new(model: &Model) -> Self {
        Self { openings: model.corrections.follows_fluxes.then(Vec::new), ..Self::default() }
    }

    pub fn bytes_per_particle(model: &Model) -> usize {
        (size_of::<Batch>() + if model.corrections.follows_fluxes { size_of::<Openings>() } else { 0 }) / BATCH
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn reserve(&mut self, count: usize) -> Result<(), std::collections::TryReserveError> {
        let batches = (count + count / 32).div_ceil(BATCH);
        self.openings.iter_mut().try_for_each(|openings| openings.try_reserve_exact(batches))?;
        self.batches.try_reserve_exact(batches)
    }

    pub fn get(&self, number: usize) -> Migrant {
        let mut migrant = self.batches[number / BATCH].get(number % BATCH);
        if let Some(openings) = &self.openings {
            migrant.opening = std::array::from_fn(|part| openings[number / BATCH][part][number % BATCH]);
        }
        migrant
    }

    /// A particle's index coordinates, its mass and its `follow`: far less to read than the whole of it.
    #[inline(always)]
    pub fn glance(&self, number: usize) -> ([f64; 3], f64, f64) {
        let (batch, k) = (&self.batches[number / BATCH], number % BATCH);
        let index = std::array::from_fn(|a| batch.positions.cell[a][k] + 0.5 + batch.positions.offset[a][k]);
        (index, batch.mass[k], batch.follow[k])
    }

    /// From its cell's centre, in cells.
    #[inline(always)]
    pub fn offset_of(&self, number: usize) -> [f64; 3] {
        std::array::from_fn(|a| self.batches[number / BATCH].positions.offset[a][number % BATCH])
    }

    #[inline(always)]
    pub fn species_of(&self, number: usize) -> usize {
        self.batches[number / BATCH].species(number % BATCH)
    }

    /// Adds to a particle's momentum, and this times the dust that follows the gas to the impulse that it will deposit.
    #[inline(always)]
    pub fn nudge(&mut self, number: usize, kept: [f64; 3], passed_on: [f64; 3]) {
        let (batch, k) = (&mut self.batches[number / BATCH], number % BATCH);
        for a in 0..3 {
            batch.momentum[a][k] += kept[a];
            batch.payload[a + 1][k] += batch.payload[0][k] * passed_on[a];
        }
    }

    /// Takes back what the push has deposited, as the particles are about to change.
    pub fn forget_early_deposit(&mut self, sums: &mut [[i64; 4]]) {
        if std::mem::take(&mut self.early.count) > 0 {
            sums.fill([0; 4]);
        }
    }

    fn set(&mut self, number: usize, migrant: &Migrant) {
        self.batches[number / BATCH].set(number % BATCH, migrant);
        if let Some(openings) = &mut self.openings {
            (0..4).for_each(|part| openings[number / BATCH][part][number % BATCH] = migrant.opening[part]);
        }
    }

    fn resize(&mut self, batches: usize) {
        self.batches.resize(batches, Batch::zeroed());
        if let Some(openings) = &mut self.openings {
            openings.reserve_exact(self.batches.capacity().saturating_sub(openings.len()));
            openings.resize(batches, Zeroable::zeroed());
        }
    }

    pub fn push(&mut self, migrant: &Migrant) {
        if self.count == self.batches.len() * BATCH {
            // Doubling would waste too much of a large run's memory.
            if self.batches.len() == self.batches.capacity() {
                self.batches.reserve_exact(self.batches.len() / 8 + 1);
            }
            self.resize(self.batches.len() + 1);
        }
        self.set(self.count, migrant);
        self.count += 1;
    }

    pub fn clear(&mut self) {
        self.resize(0);
        self.count = 0;
    }

    /// Removes a particle, and moves the last one into its slot.
    pub fn remove(&mut self, number: usize) -> Migrant {
        let removed = self.get(number);
        self.set(number, &self.get(self.count - 1));
        self.count -= 1;
        self.batches.truncate(self.count.div_ceil(BATCH));
        removed
    }

    /// Visits the batches in order, from the one that holds particle `first`, and looks ahead at some `rows`.
    /// Spare lanes of the last pack repeat the last particle, so that they raise no peak.
    pub fn each_batch(&mut self, first: usize, rows: &[usize], mut work: impl FnMut(Turn)) {
        for spare in self.count..self.count.next_multiple_of(WIDTH) {
            self.set(spare, &self.get(self.count - 1));
        }
        let (mut rest, mut first) = (&mut self.batches[first / BATCH..], first / BATCH * BATCH);
        while let Some((batch, later)) = rest.split_first_mut() {
            let ahead = Lookahead { batch: bytemuck::cast_slice(later.get(..1).unwrap_or_default()), rows };
            let openings = self.openings.as_mut().map(|openings| &mut openings[first / BATCH]);
            work(Turn { batch, openings, first, count: (self.count - first).min(BATCH), ahead });
            (rest, first) = (later, first + BATCH);
        }
    }

    /// Orders the particles by cell, so that the gather and the scatter walk through memory.
    pub fn sort(&mut self, layout: &Layout, block: &Block) {
        let key = |number: usize| {
            let (cell, k) = (&self.batches[number / BATCH].positions.cell, number % BATCH);
            layout.index(std::array::from_fn(|a| (cell[a][k] as i64 - block.origin[a]).clamp(0, block.size[a] - 1)))
        };
        let mut starts = vec![0; layout.padded_count() + 1];
        (0..self.count).for_each(|number| starts[key(number) + 1] += 1);
        (1..starts.len()).for_each(|k| starts[k] += starts[k - 1]);
        let batches = Vec::with_capacity(self.batches.len() + self.batches.len() / 32);
        let mut sorted = Self { batches, openings: self.openings.as_ref().map(|_| Vec::new()), ..Self::default() };
        sorted.resize(self.batches.len());
        for number in 0..self.count {
            let slot = &mut starts[key(number)];
            sorted.set(*slot, &self.get(number));
            *slot += 1;
        }
        (self.batches, self.openings) = (sorted.batches, sorted.openings);
    }
}

/// The scales are known only once every block has been pushed, but they seldom change. So the push deposits at the
/// last ones while its particles are in cache, and the scatter starts again if they were wrong.
#[derive(Default)]
pub struct EarlyDeposit {
    /// By kind of deposit.
    pub last_scales: [Option<[f64; 4]>; 3],
    /// How many of the block's first particles the push deposited. Those that arrive later come after them.
    pub count: usize,
    /// Whether the payloads change again after the push. The pass that changes them then deposits in its place.
    pub awaits_pull: bool,
}

impl EarlyDeposit {
    pub fn scales(&self, deposit: Deposit) -> Option<[f64; 4]> {
        self.last_scales[deposit as usize]
    }
}
