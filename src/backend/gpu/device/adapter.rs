//! Opens an adapter.

use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};

use wgpu::{Adapter, DeviceType, Features};

use super::cache_file::CacheFile;
use super::pipelines::Known;
use super::{cache_file, polling, receipts};
use crate::backend::Precision;
use crate::backend::gpu::Scatter;
use crate::backend::traits::KernelChoice;
use crate::error::{Error, Result};
use crate::model::{BlockLimits, Model};

/// How the shaders are built. All choices but the precision give the same bits, unless the driver reorders sums.
#[derive(Clone, Debug)]
pub struct GpuOptions {
    pub precision: Precision,
    /// Keeps to WebGPU's default limits and uses no optional feature but f64.
    #[doc(hidden)]
    pub is_portable: bool,
    /// Left out, a short trial picks the fastest.
    #[doc(hidden)]
    pub scatter: Option<Scatter>,
    /// Cells that a thread of the gas's kernel marches.
    #[doc(hidden)]
    pub march: Option<usize>,
    /// The numbers that particles have for their cells. Fewer let a small grid be tested as a vast one.
    #[doc(hidden)]
    pub cell_numbers: u32,
    /// Ranks on one node take its GPUs in turn.
    #[doc(hidden)]
    pub rank_on_node: usize,
    /// Replaces one text by another in every shader, to prove that the comparisons catch a wrong kernel.
    #[doc(hidden)]
    pub sabotage: Option<(String, String)>,
}

impl Default for GpuOptions {
    fn default() -> Self {
        let is_portable = std::env::var_os("GRAINDRIFT_PORTABLE").is_some_and(|value| value != "0");
        Self {
            precision: Precision::F32,
            is_portable,
            scatter: None,
            march: None,
            cell_numbers: u32::MAX,
            rank_on_node: 0,
            sabotage: None,
        }
    }
}

pub const WIDE_ATOMICS: Features = Features::SHADER_INT64.union(Features::SHADER_INT64_ATOMIC_ALL_OPS);
const LOST: &str = "the GPU device was lost";

/// An open adapter.
pub struct Gpu {
    pub options: GpuOptions,
    pub device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    /// See [`receipts`].
    pub(super) receipt: wgpu::ComputePipeline,
    /// What the last simulation compiled, which the next may need too.
    pub(super) spare: Mutex<Known>,
    adapter: Adapter,
    info: wgpu::AdapterInfo,
    /// The first failure that the driver reported.
    failure: Arc<Mutex<Option<Error>>>,
}

impl Gpu {
    pub fn open(adapter: &Adapter, options: GpuOptions) -> Result<Self> {
        let (info, offered) = (adapter.get_info(), adapter.features());
        let mut features = Features::empty();
        if options.precision == Precision::F64 {
            if !offered.contains(Features::SHADER_F64) {
                return Err(Error::input(format!("{} has no f64 in shaders on {}", info.name, info.backend))
                    .at("--precision f64")
                    .help("use --precision f32, or --device cpu for f64"));
            }
            features |= Features::SHADER_F64;
        }
        let mut limits = wgpu::Limits::default().or_worse_values_from(&adapter.limits());
        if !options.is_portable {
            features |= offered & (Features::TIMESTAMP_QUERY | Features::SUBGROUP | Features::PIPELINE_CACHE);
            features |= if offered.contains(WIDE_ATOMICS) { WIDE_ATOMICS } else { Features::empty() };
            // Indices within a buffer must fit 31 bits.
            limits.max_storage_buffer_binding_size = adapter.limits().max_storage_buffer_binding_size.min(1 << 31);
            limits.max_buffer_size = adapter.limits().max_buffer_size;
        }
        let descriptor = wgpu::DeviceDescriptor {
            required_features: features,
            required_limits: limits,
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).map_err(|error| {
            Error::failure(format!("cannot open the GPU: {error}"))
                .at(&info.name)
                .help("update its driver, or use --device cpu")
        })?;

        let failure = Arc::new(Mutex::new(None));
        let (errors, losses) = (failure.clone(), failure.clone());
        let record = |slot: &Mutex<Option<Error>>, error: Error| {
            slot.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
        };
        device.on_uncaptured_error(Arc::new(move |error| record(&errors, driver_error(&error))));
        device.set_device_lost_callback(move |_, message| record(&losses, device_lost(&message)));
        let (receipt, adapter) = (receipts::pipeline(&device), adapter.clone());
        Ok(Self { options, device, queue, receipt, spare: Mutex::default(), adapter, info, failure })
    }

    pub fn reopened(&self) -> Result<Self> {
        // The lost device may still hold memory.
        self.device.destroy();
        Self::open(&self.adapter, self.options.clone())
    }

    /// Whether it was reset or has dropped work, so that a new device might succeed.
    pub fn is_lost(&self) -> bool {
        self.check().is_err_and(|error| error.cause.starts_with(LOST))
    }

    /// DX12 without DXC, which has no subgroups. Its compiler takes minutes over a scatter in tiles.
    pub fn uses_fxc(&self) -> bool {
        self.info.backend == wgpu::Backend::Dx12 && !self.adapter.features().contains(Features::SUBGROUP)
    }

    /// Those worth a trial. The others than the first sum in 32 bits.
    pub fn strategies(&self) -> &'static [Scatter] {
        if self.options.precision == Precision::F64 || self.uses_fxc() { &Scatter::ALL[..1] } else { &Scatter::ALL }
    }

    /// A GPU wants some 100,000 threads in flight; a software driver only pays for the start of each march.
    pub fn march(&self, model: &Model) -> usize {
        let usual = if self.is_hardware() { (model.layout.padded_count() / 100_000).clamp(1, 16) } else { 32 };
        self.options.march.unwrap_or(usual)
    }

    /// All that a run of this model may come to use.
    pub fn kernel_choices(&self, model: &Model) -> Vec<KernelChoice> {
        let is_tried = model.particle_count() >= crate::backend::gpu::shaders::FEWEST_FOR_TRIAL;
        let choice =
            |&scatter| KernelChoice { device: self.name(), scatter: Some(scatter as u8), march: self.march(model) };
        self.strategies().iter().take(if is_tried { Scatter::ALL.len() } else { 1 }).map(choice).collect()
    }

    pub fn name(&self) -> String {
        format!("{} on {}", self.info.name, self.info.backend)
    }

    /// Its name and version, as far as the system tells.
    pub fn driver(&self) -> String {
        format!("{} {}", self.info.driver, self.info.driver_info).trim().to_owned()
    }

    pub fn is_hardware(&self) -> bool {
        self.info.device_type != DeviceType::Cpu
    }

    /// As an integrated GPU and a software driver do.
    pub fn shares_host_memory(&self) -> bool {
        matches!(self.info.device_type, DeviceType::Cpu | DeviceType::IntegratedGpu)
    }

    /// Drops the device, as a driver's reset would.
    pub fn destroy(&self) {
        self.device.destroy();
    }

    pub fn has_wide_atomics(&self) -> bool {
        self.device.features().contains(WIDE_ATOMICS)
    }

    /// It is this adapter's and this driver's alone.
    pub fn cache_file(&self, kind: &str, key: impl Hash) -> Option<CacheFile> {
        let adapter = (self.name(), &self.info.driver_info, self.options.is_portable);
        cache_file::folder()
            .filter(|_| self.options.sabotage.is_none())
            .map(|folder| CacheFile::new(&folder, kind, (adapter, key)))
    }

    pub fn has_subgroups(&self) -> bool {
        self.device.features().contains(Features::SUBGROUP)
    }

    pub fn largest_binding(&self) -> u64 {
        let limits = self.device.limits();
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)
    }

    pub(super) fn check(&self) -> Result<()> {
        let failure = self.failure.lock().unwrap_or_else(PoisonError::into_inner).clone();
        failure.map_or(Ok(()), |error| Err(error.at(self.name())))
    }

    /// Notes a loss that the driver has not reported, and returns the first failure.
    pub(super) fn lose(&self, detail: &str) -> Error {
        let mut failure = self.failure.lock().unwrap_or_else(PoisonError::into_inner);
        failure.get_or_insert(device_lost(detail)).clone().at(self.name())
    }

    /// Waits for one submission, or else for all.
    pub(super) fn finish(&self, submission: Option<wgpu::SubmissionIndex>) -> Result<()> {
        polling::wait_for(&self.device, submission).map_err(|detail| self.lose(&detail))?;
        self.check()
    }

    pub fn block_limits(&self) -> BlockLimits {
        let quads = self.largest_binding() as usize / (4 * self.options.precision.bytes());
        BlockLimits {
            // A buffer holds three fields, or the block is cut further; and a link has 26 bits for its index.
            most_cells: (quads / 3).min(1 << 26),
            // The tables of a stratified disk take up to twelve quads a cell.
            preferred_cells: quads / 12,
            // Room for dust to gather in one block.
            preferred_particles: quads / 3,
            most_numbers: self.options.cell_numbers as usize,
            workers: 1,
            fewest_cells: 4096,
            // A link has a fiftieth of the bandwidth of a GPU's memory.
            face_cost: if self.is_hardware() { 40 } else { 2 },
            row_bias: 1,
            thinnest_box: [0; 3],
        }
    }
}

fn device_lost(detail: &str) -> Error {
    let detail = if detail.is_empty() { "its driver reset it" } else { detail };
    Error::failure(format!("{LOST}: {detail}")).help("run again with --resume to continue from the last checkpoint")
}

fn driver_error(error: &wgpu::Error) -> Error {
    match error {
        wgpu::Error::OutOfMemory { .. } => Error::failure("the GPU has too little memory for this run")
            .help("use fewer cells or particles, more ranks or --device cpu; `graindrift check` predicts the need"),
        other if other.to_string().contains("lost") => device_lost(""),
        other => Error::failure(format!("the GPU's driver refused the work: {other}"))
            .help("try GRAINDRIFT_PORTABLE=1 or --device cpu, and please report this"),
    }
}

impl Gpu {
    pub fn new_buffer(&self, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }
}
