//! Chooses where a run computes, and starts simulations there.

use std::str::FromStr;
use std::sync::Arc;

use crate::config::{Config, Extensions, Setup};
use crate::error::{Error, Result};
use crate::solver::{
    Alone, BlockLimits, Model, Partition, Precision, Progress, Ranks, Share, Simulation, Source, check_f32,
    in_own_units,
};
use crate::{cpu, gpu};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum DeviceChoice {
    /// A hardware GPU, else the CPU twin.
    #[default]
    Auto,
    Cpu,
    /// The best adapter, a software one too.
    Gpu,
    /// The best adapter whose name holds this text, or the one with this number; `hardware` for any hardware GPU.
    Named(String),
}

impl FromStr for DeviceChoice {
    type Err = std::convert::Infallible;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        Ok(match text.to_lowercase().as_str() {
            "auto" => Self::Auto,
            "cpu" => Self::Cpu,
            "gpu" => Self::Gpu,
            _ => Self::Named(text.to_owned()),
        })
    }
}

impl DeviceChoice {
    /// Whether it asks for [`Device::open_all`].
    pub(crate) fn is_all(&self) -> bool {
        matches!(self, Self::Named(name) if name.eq_ignore_ascii_case("all"))
    }
}

#[derive(Clone)]
enum Engine {
    Cpu,
    Gpu(Arc<gpu::Gpu>),
}

/// The CPU twin, which works on rayon's current pool, or an open adapter.
#[derive(Clone)]
pub struct Device {
    engine: Engine,
    ranks: Arc<dyn Ranks>,
    /// Those that all ranks have agreed on.
    limits: Option<BlockLimits>,
}

impl Device {
    pub fn cpu() -> Self {
        Self { engine: Engine::Cpu, ranks: Arc::new(Alone), limits: None }
    }

    pub fn open(choice: &DeviceChoice, precision: Option<Precision>) -> Result<Self> {
        Self::open_with(
            choice,
            gpu::Options { precision: precision.unwrap_or(Precision::F32), ..Default::default() },
            precision,
        )
    }

    /// As [`Device::open`], with control over the shaders. `asked` is the precision that the user named, if any.
    pub fn open_with(choice: &DeviceChoice, options: gpu::Options, asked: Option<Precision>) -> Result<Self> {
        let adapter = match choice {
            DeviceChoice::Cpu => None,
            DeviceChoice::Auto => gpu::best_adapter(None, options.rank_on_node).ok().filter(gpu::is_hardware),
            DeviceChoice::Gpu => Some(gpu::best_adapter(None, options.rank_on_node)?),
            DeviceChoice::Named(name) if name.eq_ignore_ascii_case("hardware") => {
                gpu::hardware_adapters()?.into_iter().cycle().nth(options.rank_on_node)
            }
            DeviceChoice::Named(_) if choice.is_all() => {
                return Err(Error::input("only `run` takes all GPUs, and only without MPI")
                    .at("--device all")
                    .help("use --device hardware, or a number from `graindrift devices`"));
            }
            DeviceChoice::Named(name) => Some(gpu::best_adapter(Some(name), options.rank_on_node)?),
        };
        match adapter {
            Some(adapter) => gpu::Gpu::open(&adapter, options).map(Self::of),
            None if asked == Some(Precision::F32) => Err(Error::input("the CPU twin computes in f64 only")
                .at("--precision f32")
                .help("leave --precision out, or use --device gpu")),
            None => Ok(Self::cpu()),
        }
    }

    /// Every hardware GPU that is as good as the best.
    pub fn open_all(options: &gpu::Options) -> Result<Vec<Self>> {
        gpu::hardware_adapters()?.iter().map(|adapter| gpu::Gpu::open(adapter, options.clone()).map(Self::of)).collect()
    }

    fn of(gpu: gpu::Gpu) -> Self {
        Self { engine: Engine::Gpu(Arc::new(gpu)), ..Self::cpu() }
    }

    pub(crate) fn is_lost(&self) -> bool {
        self.gpu().is_some_and(|gpu| gpu.is_lost())
    }

    pub(crate) fn reopened(&self) -> Result<Self> {
        self.gpu().map_or(Ok(Self::cpu()), |gpu| gpu.reopened().map(Self::of))
    }

    pub(crate) fn alone(&self) -> Self {
        Self { engine: self.engine.clone(), ..Self::cpu() }
    }

    fn block_limits(&self) -> BlockLimits {
        self.limits.unwrap_or_else(|| self.gpu().map_or_else(cpu::block_limits, |gpu| gpu.block_limits()))
    }

    /// With the limits that suit every rank, so that all choose the same blocks. Collective.
    pub(crate) fn in_agreement(&self) -> Self {
        let own = self.block_limits();
        let sizes = [own.most_cells, own.preferred_cells, own.preferred_particles, own.fewest_cells, own.row_bias];
        let (least, workers) =
            (self.ranks.reduce(&sizes, usize::min), self.ranks.reduce(&[own.workers], usize::max)[0]);
        let [most_cells, preferred_cells, preferred_particles, fewest_cells, row_bias] =
            std::array::from_fn(|k| least[k]);
        let limits = BlockLimits { most_cells, preferred_cells, preferred_particles, workers, fewest_cells, row_bias };
        Self { limits: Some(limits), ..self.clone() }
    }

    /// The same device as one of several that share a run.
    #[must_use]
    pub fn among(self, ranks: Arc<dyn Ranks>) -> Self {
        Self { ranks, ..self }
    }

    pub fn ranks(&self) -> &Arc<dyn Ranks> {
        &self.ranks
    }

    pub fn gpu(&self) -> Option<&Arc<gpu::Gpu>> {
        match &self.engine {
            Engine::Cpu => None,
            Engine::Gpu(gpu) => Some(gpu),
        }
    }

    pub fn name(&self) -> String {
        self.gpu().map_or_else(|| format!("CPU twin ({} threads)", rayon::current_num_threads()), |gpu| gpu.name())
    }

    pub fn precision(&self) -> Precision {
        self.gpu().map_or(Precision::F64, |gpu| gpu.options.precision)
    }

    /// Chooses the blocks and builds the tables' layout, without allocating the state.
    pub fn model_for(&self, config: &Config) -> Result<Arc<Model>> {
        self.extended_model(config.setup.clone(), config.extensions.clone())
    }

    /// As [`Device::model_for`], without the keys that a [`Setup`] does not hold.
    pub fn model(&self, setup: Setup) -> Result<Arc<Model>> {
        self.shared_model(|limits| Model::new(setup, limits))
    }

    pub(crate) fn extended_model(&self, setup: Setup, extensions: Extensions) -> Result<Arc<Model>> {
        let share = Share { rank: self.ranks.rank(), ranks: self.ranks.size() };
        self.shared_model(|limits| Model::extended(setup, Extensions { share, ..extensions }, limits))
    }

    fn shared_model(&self, build: impl FnOnce(&BlockLimits) -> Result<Model>) -> Result<Arc<Model>> {
        let limits = self.block_limits();
        let size = self.ranks.size();
        // Several blocks a rank leave room to balance the load.
        let shared =
            BlockLimits { workers: limits.workers.max(2) * size, fewest_cells: limits.fewest_cells.min(32), ..limits };
        let model = build(if size > 1 { &shared } else { &limits })?;
        if model.layout.block_count() < size {
            return Err(Error::input(format!("{size} ranks cannot share {} blocks", model.layout.block_count()))
                .at("grid.blocks")
                .help("start fewer ranks, or ask for more blocks"));
        }
        if self.precision() == Precision::F32 {
            check_f32(&model)?;
        }
        Ok(Arc::new(model))
    }

    /// Bytes of device memory that the whole state needs, over all ranks.
    pub fn memory_needed(&self, model: &Model) -> u64 {
        self.gpu().map_or_else(|| cpu::memory_needed(model), |gpu| gpu.memory_needed(model))
    }

    pub fn start_for(&self, config: &Config) -> Result<Simulation> {
        self.load(self.model_for(config)?, None)
    }

    /// As [`Device::start_for`], without the keys that a [`Setup`] does not hold.
    pub fn start(&self, setup: Setup) -> Result<Simulation> {
        self.load(self.model(setup)?, None)
    }

    /// Starts from a saved state if there is one, else from the config.
    pub fn load(&self, model: Arc<Model>, saved: Option<(Progress, &mut dyn Source)>) -> Result<Simulation> {
        let model = match &saved {
            Some((_, source)) => model.resumed(&source.books())?,
            None => model,
        };
        let partition = Arc::new(Partition::even(&model.setup, &model.layout, self.ranks.as_ref()));
        let backend = in_own_units(&model, |model| {
            Ok(match &self.engine {
                Engine::Cpu => Box::new(cpu::Twin::new(model, partition.clone())),
                Engine::Gpu(gpu) => Box::new(gpu::Shaders::new(gpu.clone(), model, partition.clone())?),
            })
        })?;
        Simulation::new(model, partition, backend, self.ranks.clone(), saved)
    }
}
