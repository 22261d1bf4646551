//! Chooses where a run computes, and starts simulations there.

use std::str::FromStr;
use std::sync::Arc;

use crate::backend::{Precision, cpu, gpu};
use crate::config::Config;
use crate::declaration::Share;
use crate::error::{Error, Result};
use crate::model::{BlockLimits, Detail, Model, check_f32};
use crate::setup::Setup;
use crate::solver::{Alone, Ranks, RunState, Simulation, Source};

pub use crate::backend::gpu::GpuOptions;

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

/// The CPU twin, which works on rayon's current pool, or an open adapter.
#[derive(Clone)]
pub struct Device {
    /// None for the twin.
    gpu: Option<Arc<gpu::Gpu>>,
    ranks: Arc<dyn Ranks>,
    /// Those that all ranks have agreed on.
    limits: Option<BlockLimits>,
}

impl Device {
    pub fn cpu() -> Self {
        Self { gpu: None, ranks: Arc::new(Alone), limits: None }
    }

    pub fn open(choice: &DeviceChoice, precision: Option<Precision>) -> Result<Self> {
        Self::open_with(
            choice,
            GpuOptions { precision: precision.unwrap_or(Precision::F32), ..Default::default() },
            precision,
        )
    }

    /// As [`Device::open`], with control over the shaders. `asked` is the precision that the user named, if any.
    #[doc(hidden)]
    pub fn open_with(choice: &DeviceChoice, options: GpuOptions, asked: Option<Precision>) -> Result<Self> {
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
    pub fn open_all(options: &GpuOptions) -> Result<Vec<Self>> {
        gpu::hardware_adapters()?.iter().map(|adapter| gpu::Gpu::open(adapter, options.clone()).map(Self::of)).collect()
    }

    fn of(gpu: gpu::Gpu) -> Self {
        Self { gpu: Some(Arc::new(gpu)), ..Self::cpu() }
    }

    pub(crate) fn is_lost(&self) -> bool {
        self.gpu().is_some_and(|gpu| gpu.is_lost())
    }

    pub(crate) fn reopened(&self) -> Result<Self> {
        self.gpu().map_or(Ok(Self::cpu()), |gpu| gpu.reopened().map(Self::of))
    }

    pub(crate) fn alone(&self) -> Self {
        Self { gpu: self.gpu.clone(), ..Self::cpu() }
    }

    fn block_limits(&self) -> BlockLimits {
        self.limits.unwrap_or_else(|| self.gpu().map_or_else(cpu::block_limits, |gpu| gpu.block_limits()))
    }

    /// With the limits that suit every rank, so that all choose the same blocks. Collective.
    pub(crate) fn in_agreement(&self) -> Self {
        let all = self.ranks.gather_values(&[self.block_limits()]).concat();
        Self { limits: all.into_iter().reduce(BlockLimits::with), ..self.clone() }
    }

    /// The same device as one of several that share a run.
    #[must_use]
    #[doc(hidden)]
    pub fn among(self, ranks: Arc<dyn Ranks>) -> Self {
        Self { ranks, ..self }
    }

    pub(crate) fn ranks(&self) -> &Arc<dyn Ranks> {
        &self.ranks
    }

    #[doc(hidden)]
    pub fn gpu(&self) -> Option<&Arc<gpu::Gpu>> {
        self.gpu.as_ref()
    }

    pub fn name(&self) -> String {
        let threads = rayon::current_num_threads();
        let twin = || format!("CPU twin ({threads} thread{})", if threads == 1 { "" } else { "s" });
        self.gpu().map_or_else(twin, |gpu| gpu.name())
    }

    pub(crate) fn precision(&self) -> Precision {
        self.gpu().map_or(Precision::F64, |gpu| gpu.options.precision)
    }

    /// Chooses the blocks and builds the tables' layout, without allocating the state.
    pub fn model(&self, setup: Setup) -> Result<Arc<Model>> {
        self.model_among(setup, self.ranks.share(), Detail::Full)
    }

    /// The same, for one of some ranks that each have such a device.
    pub(crate) fn model_among(&self, setup: Setup, share: Share, detail: Detail) -> Result<Arc<Model>> {
        let mut limits = self.block_limits();
        if share.ranks > 1 {
            // Several blocks a rank leave room to balance the load.
            (limits.workers, limits.fewest_cells) = (limits.workers.max(2) * share.ranks, limits.fewest_cells.min(32));
        }
        let model = Model::new(setup, share, &limits, detail)?;

        if self.precision() == Precision::F32 {
            check_f32(&model)?;
        }
        Ok(Arc::new(model))
    }

    /// The same, for a config that the caller keeps.
    pub fn model_for(&self, config: &Config) -> Result<Arc<Model>> {
        self.model(config.setup.clone())
    }

    /// Bytes of device memory that the whole state needs, over all ranks.
    pub(crate) fn memory_needed(&self, model: &Model) -> u64 {
        self.gpu().map_or_else(|| cpu::memory_needed(model), |gpu| gpu.memory_needed(model))
    }

    /// A simulation in its first state.
    pub fn start(&self, setup: Setup) -> Result<Simulation> {
        self.load(self.model(setup)?, None)
    }

    /// The same, for a config that the caller keeps.
    pub fn start_for(&self, config: &Config) -> Result<Simulation> {
        self.start(config.setup.clone())
    }

    /// Starts from a saved state if there is one, else from the config.
    pub(crate) fn load(&self, model: Arc<Model>, saved: Option<(RunState, &mut dyn Source)>) -> Result<Simulation> {
        let model = match &saved {
            Some((state, _)) => model.resumed(state.origin.as_ref(), state.data_sum)?,
            None => model,
        };
        Simulation::new(model, self.gpu(), self.ranks.clone(), saved)
    }
}

impl Device {
    /// Its name and precision, and what a user should know of it.
    pub(crate) fn summary(&self) -> String {
        let precision = 8 * self.precision().bytes();
        let ranks = match self.ranks().size() {
            1 => String::new(),
            size => format!(", {size} ranks"),
        };
        let caveat = if self.is_software() { " (a software adapter, not a GPU; --device cpu is faster)" } else { "" };
        format!("{}, f{precision}{ranks}{caveat}", self.name())
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        let Some(gpu) = self.gpu().filter(|gpu| gpu.is_hardware()) else { return Vec::new() };
        let fxc = "DX12 has only its old shader compiler, FXC, so the run starts slowly and forgoes the faster kernels; \
                   put dxcompiler.dll beside the program, or use WGPU_BACKEND=vulkan";
        gpu::assignment_warning().into_iter().chain(gpu.uses_fxc().then(|| fxc.into())).collect()
    }

    /// Whether shaders run on the CPU.
    pub(crate) fn is_software(&self) -> bool {
        self.gpu().is_some_and(|gpu| !gpu.is_hardware())
    }
}
