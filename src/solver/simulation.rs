//! A run's state on a back end, and reading it back between cycles.

use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::diagnostics::Tallies;
use super::inflow::Inflow;
use super::paths::Paths;
use super::plan::{census_orders, step_orders};
use super::refill::Refill;
use super::task::Order;
use super::{
    Backend, Blocks, Books, Counters, Exchange, Field, Gate, Kernel, Model, Moment, Partition, Ranks, Remap, Sent,
    Source,
};
use crate::config::Scene;
use crate::error::Result;
use crate::initial::{Initial, Origin};
use crate::mesh::Block;
use crate::state::{Clock, Loading, Particle, Quad};

/// The dust that has left or been injected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Ledger {
    pub next_id: u64,
    pub lost_count: u64,
    /// An exact sum, scaled by [`Clock::loss_exponent`].
    pub lost_mass: i128,
    pub injected_count: u64,
    /// In the mass unit.
    pub injected_mass: f64,
    pub next_refill_step: u32,
}

/// All of a run's state but its gas and particles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    pub clock: Clock,
    pub ledger: Ledger,
}

/// Where to stop stepping.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Goal {
    /// Hit exactly, by shortening steps.
    pub stop_time: f64,
    pub stop_step: u64,
    /// Stepping ends with the first cycle that reaches either of these. They change no step.
    pub pause_time: f64,
    pub pause_step: u64,
}

impl Goal {
    pub const NEVER: Self =
        Self { stop_time: f64::INFINITY, stop_step: u64::MAX, pause_time: f64::INFINITY, pause_step: u64::MAX };

    pub fn time(stop_time: f64) -> Self {
        Self { stop_time, ..Self::NEVER }
    }

    pub fn step(stop_step: u64) -> Self {
        Self { stop_step, ..Self::NEVER }
    }
}

/// A cell as a user sees it: density, then velocity, in full.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
pub struct CellValues {
    pub gas: Quad,
    pub dust: Quad,
}

/// With several ranks, each must call the methods that say "collective", in the same order.
pub struct Simulation {
    pub(super) model: Arc<Model>,
    pub(super) partition: Arc<Partition>,
    pub(super) backend: Box<dyn Backend>,
    pub(super) ranks: Arc<dyn Ranks>,
    pub(super) plan: Vec<Order>,
    /// The heaviest cycles whose passes a batch holds. Idle ones cost a GPU time, so they join when first needed.
    pub(super) queued_loading: Loading,
    pub(super) tallies: Arc<Tallies>,
    pub(super) refill: Option<Refill>,
    pub(super) inflow: Option<Inflow>,
    pub(super) paths: Option<Paths>,
    pub(super) clock: Clock,
    pub(super) ledger: Ledger,
    pub(super) books: Books,
    /// Cells that the fastest particle has crossed since the last sort.
    pub(super) travel: f64,
    /// Steps that take about one batch's wall time.
    pub(super) batch_steps: u32,
    pub(super) has_census: bool,
    pub(super) sent: Sent,
}

impl Simulation {
    /// Loads the config's first state, or a saved one. Collective.
    pub fn new(
        model: Arc<Model>,
        partition: Arc<Partition>,
        backend: Box<dyn Backend>,
        ranks: Arc<dyn Ranks>,
        saved: Option<(Progress, &mut dyn Source)>,
    ) -> Result<Self> {
        let mut initial = Initial::on(model.mesh.clone(), &model.setup, &model.background)?;
        initial.ideal = model.extensions.ideal_gas().cloned();
        let mut simulation = Self {
            plan: step_orders(&model, |_| true),
            queued_loading: Loading::Light,
            tallies: Arc::new(Tallies::new(&model)),
            refill: Refill::new(&model, &initial),
            inflow: Inflow::new(&model, &initial),
            paths: model.extensions.reports.has_displacement.then(Paths::default),
            model: model.clone(),
            partition,
            backend,
            ranks,
            clock: Clock::default(),
            ledger: Ledger::default(),
            books: Books::default(),
            travel: f64::INFINITY,
            batch_steps: 2,
            has_census: false,
            sent: Sent::default(),
        };
        if let Some((progress, source)) = saved {
            Progress { clock: simulation.clock, ledger: simulation.ledger } = progress;
            simulation.books = source.books();
            simulation.books.kernels.take().inspect(|choice| simulation.choose_kernels(choice));
            simulation.load_saved(&initial, source)?;
            if let Some(paths) = &mut simulation.paths {
                paths.journeys = source.journeys()?;
            }
        } else {
            let origin = model
                .origin
                .clone()
                .map_or_else(|| Origin::find(Scene::new(&model.given, &model.mesh), &model.extensions.start), Ok)?;
            initial.take_from(&model.given, &origin)?;
            (simulation.books.origin, simulation.books.data_sum) = (model.origin.clone(), Some(model.data_sum()));
            simulation.load_first(&initial)?;
        }
        simulation.backend.set_clock(&simulation.clock);
        for field in [Field::Gas].into_iter().chain(model.energy_beside(Field::Gas)) {
            simulation.exchange(
                Gate::Open,
                None,
                Exchange::Fill { field, remap: Remap::Limited, moment: Moment::END },
            )?;
        }
        if model.extensions.counts_gas() || model.has_friction() {
            simulation.backend.account()?;
            simulation.open_account()?;
        }
        if model.declared.scratch.is_some() {
            // A back end that has none says so now.
            simulation.backend.scratch()?;
        }
        simulation.restore_modules()?;
        simulation.attend_to_modules()?;
        if simulation.books.torques.is_none() {
            simulation.sample_torques()?;
        }
        simulation.follow_paths()?;
        simulation.choose_tracks()?;
        Ok(simulation)
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    pub fn partition(&self) -> &Partition {
        &self.partition
    }

    pub fn ranks(&self) -> &Arc<dyn Ranks> {
        &self.ranks
    }

    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    pub fn time(&self) -> f64 {
        self.clock.now()
    }

    pub fn steps(&self) -> u64 {
        self.clock.step.into()
    }

    pub fn counters(&self) -> Option<Counters> {
        self.backend.counters()
    }

    pub fn sent(&self) -> Sent {
        self.sent
    }

    /// See [`Backend::profile`].
    pub fn profile(&mut self, is_on: bool) -> Result<Vec<(String, f64)>> {
        self.backend.profile(is_on)
    }

    /// This rank's blocks. The methods below name one by its place here.
    pub fn blocks(&self) -> Vec<Block> {
        self.partition.local.iter().map(|&number| self.model.layout.block(number)).collect()
    }

    /// Brings the particles to the end of the cycle, which the next push would otherwise do first, and with the same
    /// arithmetic: the solution does not depend on when this is called. Collective.
    pub(super) fn synchronise(&mut self) -> Result<()> {
        if self.clock.span == 0.0 {
            return Ok(());
        }
        (self.clock.previous_span, self.clock.span) = (self.clock.span, 0.0);
        self.backend.set_clock(&self.clock);
        if self.model.has_dust() {
            self.backend.run(Gate::Open, Kernel::Push(self.model.opening_push()), Blocks::All);
            self.count_losses()?;
        }
        Ok(())
    }

    pub(super) fn count_losses(&mut self) -> Result<()> {
        let losses = self.backend.take_losses()?;
        let total = self.ranks.reduce(&[losses.count as i64, losses.mass], |a, b| a + b);
        self.ledger.lost_count += total[0] as u64;
        self.ledger.lost_mass += i128::from(total[1]);
        Ok(())
    }

    /// Readies [`Simulation::gas`] and [`Simulation::particles`], and returns the rest of the state. Collective.
    pub fn progress(&mut self) -> Result<Progress> {
        self.synchronise()?;
        Ok(Progress { clock: self.clock, ledger: self.ledger })
    }

    /// Readies [`Simulation::cells`] and [`Simulation::particles`]. Collective.
    pub fn take_census(&mut self) -> Result<()> {
        self.synchronise()?;
        if self.model.has_dust() && !self.has_census {
            self.clock.peaks.payload = Default::default();
            self.backend.set_clock(&self.clock);
            self.perform(&census_orders(&self.model))?;
        }
        self.has_census = true;
        Ok(())
    }

    /// The same, for the dust of one species alone if one is named. Collective.
    pub fn take_census_of(&mut self, species: Option<usize>) -> Result<()> {
        if species.is_none() {
            return self.take_census();
        }
        self.has_census = false;
        self.backend.count_only(species);
        let taken = self.take_census();
        self.backend.count_only(None);
        self.has_census = false;
        taken
    }

    pub(super) fn interior(&mut self, place: usize, field: Field) -> Result<Vec<Quad>> {
        let (values, layout) = (self.backend.field(place, field)?, &self.model.layout);
        Ok(layout.block(self.partition.local[place]).cells().map(|local| values[layout.index(local)]).collect())
    }

    /// A block's deviations, in the order of [`Block::cells`].
    pub fn gas(&mut self, place: usize) -> Result<Vec<Quad>> {
        self.interior(place, Field::Gas)
    }

    /// A block's particles, in order of id.
    pub fn particles(&mut self, place: usize) -> Result<Vec<Particle>> {
        let mut particles = if self.model.has_dust() { self.backend.particles(place)? } else { Vec::new() };
        particles.par_sort_unstable_by_key(|particle| particle.id);
        Ok(particles)
    }

    /// A block's gas and dust, in the order of [`Block::cells`]. Dust has no velocity where there is none.
    pub fn cells(&mut self, place: usize) -> Result<Vec<CellValues>> {
        let gas = self.gas(place)?;
        let dust = if self.model.has_dust() { self.interior(place, Field::StageA)? } else { vec![[0.0; 4]; gas.len()] };
        let (grid, background) = (&self.model.mesh, &self.model.background);
        let block = self.model.layout.block(self.partition.local[place]);
        let values = |((local, gas), dust): ((&[i64; 3], Quad), Quad)| {
            let x = grid.centre(block.global(*local));
            let (density, flow) = (background.density.at(x), background.gas_velocity(grid, x));
            let mut values =
                CellValues { gas: [density + density * gas[0], 0.0, 0.0, 0.0], dust: [dust[0], 0.0, 0.0, 0.0] };
            for a in 0..3 {
                values.gas[a + 1] = flow[a] + gas[a + 1];
                if dust[0] > 0.0 {
                    values.dust[a + 1] =
                        (flow[a] - background.gas_drift[a] + background.dust_drift[0][a]) + dust[a + 1];
                }
            }
            values
        };
        Ok(block.cells().collect::<Vec<_>>().par_iter().zip(gas).zip(dust).map(values).collect())
    }
}

impl Model {
    /// A particle's position and velocity as a user sees them at a time: inside the grid, and in full.
    pub fn observe(&self, particle: &Particle, clock: &Clock) -> ([f64; 3], [f64; 3]) {
        let grid = &self.mesh;
        let (mut position, velocity) = (particle.position_on(grid), particle.velocity_on(grid, &self.background));
        let laps = f64::from(particle.cell[0].div_euclid(grid.axes[0].cells as i32));
        if laps != 0.0 {
            let y = &grid.axes[1];
            let slide = laps * self.shear_turns(clock, 0.0) * y.length();
            position[0] -= laps * grid.axes[0].length();
            position[1] = y.range[0] + (position[1] + slide - y.range[0]).rem_euclid(y.length());
        }
        (position, velocity)
    }
}
