//! A run's state on a back end, and reading it back between cycles.

use std::sync::Arc;

use rayon::prelude::*;

use super::paths::Paths;
use super::queueing::Queueing;
use super::run_state::RunState;
use super::{Ranks, Source};
use crate::backend::cpu::Twin;
use crate::backend::gpu::{Gpu, Shaders};
use crate::backend::{Backend, Blocks, Counters, Partition, in_own_units};
use crate::declaration::Field;
use crate::error::Result;
use crate::mesh::{Block, Quad};
use crate::model::{Initial, Model, Particle};
use crate::physics::{MODULES, Module, News};
use crate::plan::{Clock, Exchange, Gate, Kernel, Moment, Remap, Tallies, Task};
use crate::setup::Substeps;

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
    pub(super) plan: Vec<Task>,

    pub(super) queueing: Queueing,
    pub(super) tallies: Arc<Tallies>,
    pub(super) modules: Arc<[Box<dyn Module>]>,
    pub(super) paths: Option<Paths>,
    pub(super) state: RunState,
    /// Cells that the fastest particle has crossed since the last sort.
    pub(super) travel: f64,
    /// Steps that take about one batch's wall time.
    pub(super) batch_steps: u32,
    pub(super) has_census: bool,
    /// Those in use.
    pub(super) ledger_entries: usize,
    pub(super) news: Vec<News>,
}

impl Simulation {
    /// Loads the config's first state or a saved one, on a GPU or else on the twin. Collective.
    pub(crate) fn new(
        model: Arc<Model>,
        gpu: Option<&Arc<Gpu>>,
        ranks: Arc<dyn Ranks>,
        saved: Option<(RunState, &mut dyn Source)>,
    ) -> Result<Self> {
        let partition = Arc::new(Partition::even(&model.setup, &model.layout, ranks.share()));
        let backend = in_own_units(&model, |model| {
            if let Some(gpu) = gpu {
                return Ok(Box::new(Shaders::new(gpu.clone(), model, partition.clone())?));
            }
            let of_modules = MODULES.iter().flat_map(|module| (module.twin_kernels)(&model)).collect();
            Ok(Box::new(Twin::new(model, partition.clone(), of_modules)))
        })?;
        let initial = Initial::new(&model.setup, &model.background)?;
        let mut simulation = Self {
            plan: model.plan().step(|_| true),
            queueing: Queueing::new(model.corrections.substeps),
            tallies: Arc::new(Tallies::new(&model.setup)),
            modules: MODULES.iter().filter_map(|module| (module.start)(&model, &initial)).collect(),
            paths: model.setup.output.has_displacement.then(Paths::default),
            model: model.clone(),
            partition,
            backend,
            ranks,
            state: RunState::default(),
            travel: f64::INFINITY,
            batch_steps: 2,
            has_census: false,
            ledger_entries: 0,
            news: Vec::new(),
        };
        match saved {
            Some((state, source)) => simulation.load_saved(&initial, state, source)?,
            None => simulation.load_first(initial)?,
        }
        simulation.prepare().map(|()| simulation)
    }

    /// Readies a loaded state for its first step.
    fn prepare(&mut self) -> Result<()> {
        let model = self.model.clone();
        self.backend.set_clock(&self.state.clock);
        for field in [Field::Gas].into_iter().chain(model.setup.energy_beside(Field::Gas)) {
            self.exchange(Gate::Open, None, Exchange::Fill { field, remap: Remap::Limited, moment: Moment::END })?;
        }
        if model.setup.gas.keeps_mass || model.setup.gas.density_floor.is_some() || model.setup.has_friction() {
            self.open_budget()?;
        }
        self.survey_first_flow()?;
        self.restore_modules()?;
        self.run_modules(false)?;
        self.follow_paths()?;
        self.choose_tracks()
    }

    /// A run that must take substeps needs their number for its first cycle too.
    fn survey_first_flow(&mut self) -> Result<()> {
        if self.model.corrections.substeps != Substeps::Always || self.state.clock.peaks.sound_rate > 0.0 {
            return Ok(());
        }
        self.backend.run(Gate::Open, Kernel::Survey, Blocks::All);
        let surveyed = self.backend.clock()?.peaks;
        self.state.clock.peaks = self.shared(surveyed);
        self.backend.set_clock(&self.state.clock);
        self.check()
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    #[doc(hidden)]
    pub fn partition(&self) -> &Partition {
        &self.partition
    }

    pub(crate) fn ranks(&self) -> &Arc<dyn Ranks> {
        &self.ranks
    }

    #[doc(hidden)]
    pub fn clock(&self) -> &Clock {
        &self.state.clock
    }

    pub fn time(&self) -> f64 {
        self.state.clock.now()
    }

    pub fn steps(&self) -> u64 {
        self.state.clock.step.into()
    }

    #[doc(hidden)]
    pub fn counters(&self) -> Option<Counters> {
        self.backend.counters()
    }

    /// See [`Stepping::profile`](crate::backend::Stepping::profile).
    pub(crate) fn profile(&mut self, is_on: bool) -> Result<Vec<(String, f64)>> {
        self.backend.profile(is_on)
    }

    /// This rank's blocks. The methods below name one by its index here.
    pub fn blocks(&self) -> Vec<Block> {
        self.partition.local.iter().map(|&number| self.model.layout.block(number)).collect()
    }

    /// For each of those blocks: its particles, and on a GPU some places that they have left.
    pub(crate) fn occupancy(&self) -> Vec<usize> {
        (0..self.partition.local.len()).map(|block_index| self.backend.occupancy(block_index)).collect()
    }

    /// Brings the particles to the end of the cycle, which the next push would otherwise do first, and with the same
    /// arithmetic: the solution does not depend on when this is called. Collective.
    pub(super) fn synchronise(&mut self) -> Result<()> {
        if self.state.clock.span == 0.0 {
            return Ok(());
        }
        (self.state.clock.previous_span, self.state.clock.span) = (self.state.clock.span, 0.0);
        self.backend.set_clock(&self.state.clock);
        if self.model.setup.has_dust() {
            self.backend.run(Gate::Open, Kernel::Push(self.model.setup.opening_push()), Blocks::All);
            self.count_losses()?;
        }
        Ok(())
    }

    pub(super) fn count_losses(&mut self) -> Result<()> {
        let losses = self.backend.take_losses()?;
        let total = self.ranks.reduce(&[losses.count as i64, losses.mass], |a, b| a + b);
        self.state.dust.lost_count += total[0] as u64;
        self.state.dust.lost_mass += i128::from(total[1]);
        Ok(())
    }

    /// All but the gas and the particles, at the end of the cycle. Collective.
    pub(crate) fn state(&mut self) -> Result<RunState> {
        self.synchronise()?;
        Ok(RunState { kernels: self.backend.kernel_choice(), ..self.state.clone() })
    }

    pub(super) fn interior(&mut self, block_index: usize, field: Field) -> Result<Vec<Quad>> {
        let (values, layout) = (self.backend.field(block_index, field)?, &self.model.layout);
        Ok(layout.block(self.partition.local[block_index]).cells().map(|local| values[layout.index(local)]).collect())
    }

    /// A block's deviations, in the order of [`Block::cells`].
    pub(crate) fn gas(&mut self, block_index: usize) -> Result<Vec<Quad>> {
        self.interior(block_index, Field::Gas)
    }

    /// A block's particles, in order of id. Collective.
    pub fn particles(&mut self, block_index: usize) -> Result<Vec<Particle>> {
        self.synchronise()?;
        let mut particles = if self.model.setup.has_dust() { self.backend.particles(block_index)? } else { Vec::new() };
        particles.par_sort_unstable_by_key(|particle| particle.id);
        Ok(particles)
    }

    /// A particle's position and velocity, as a config would give them.
    pub fn observe(&self, particle: &Particle) -> ([f64; 3], [f64; 3]) {
        self.model.observe(particle, &self.state.clock)
    }

    /// A block's gas and dust, in the order of [`Block::cells`]. Dust has no velocity where there is none. Collective.
    pub fn cells(&mut self, block_index: usize) -> Result<Vec<CellValues>> {
        self.take_census()?;
        self.cells_of_census(block_index)
    }

    /// The same, with the dust of the last census, which may be of one species.
    pub(crate) fn cells_of_census(&mut self, block_index: usize) -> Result<Vec<CellValues>> {
        let gas = self.gas(block_index)?;
        let dust = if self.model.setup.has_dust() {
            self.interior(block_index, Field::StageA)?
        } else {
            vec![[0.0; 4]; gas.len()]
        };
        let (grid, background) = (&self.model.setup.grid, &self.model.background);
        let block = self.model.layout.block(self.partition.local[block_index]);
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

    /// The global atomics a particle that a deposit through tiles would now take, on a device that has them.
    pub(crate) fn tile_atomics(&mut self) -> Result<Option<f64>> {
        if self.model.setup.has_feedback() { self.backend.tile_atomics() } else { Ok(None) }
    }
}
