//! Finds and opens an adapter.

use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use serde::Serialize;
use wgpu::{Adapter, DeviceType, Features};

use super::Scatter;
use super::memo::{self, Memo};
use crate::error::{Error, Result};
use crate::solver::{BlockLimits, Precision};

/// How the shaders are built. All choices but the precision give the same bits.
#[derive(Clone, Debug)]
pub struct Options {
    pub precision: Precision,
    /// Keeps to WebGPU's default limits and uses no optional feature but f64.
    pub is_portable: bool,
    /// Left out, a short trial picks the fastest.
    pub scatter: Option<Scatter>,
    /// Cells that a thread of the gas's kernel marches.
    pub march: Option<usize>,
    /// Ranks on one node take its GPUs in turn.
    pub rank_on_node: usize,
    /// Replaces one text by another in every shader, to prove that the comparisons catch a wrong kernel.
    pub sabotage: Option<(String, String)>,
}

impl Default for Options {
    fn default() -> Self {
        let is_portable = std::env::var_os("GRAINDRIFT_PORTABLE").is_some_and(|value| value != "0");
        Self { precision: Precision::F32, is_portable, scatter: None, march: None, rank_on_node: 0, sabotage: None }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct AdapterSummary {
    pub name: String,
    pub backend: String,
    pub driver: String,
    pub is_hardware: bool,
    pub features: Vec<String>,
    pub max_binding_bytes: u64,
    pub max_buffer_bytes: u64,
}

const WIDE_ATOMICS: Features = Features::SHADER_INT64.union(Features::SHADER_INT64_ATOMIC_ALL_OPS);

/// Adapters that run compute shaders, the best first.
fn ranked_adapters() -> Vec<Adapter> {
    static INSTANCE: OnceLock<wgpu::Instance> = OnceLock::new();
    // The clock kernel writes every indirect dispatch, so wgpu need not spend a pass on checking each.
    let descriptor = wgpu::InstanceDescriptor {
        flags: wgpu::InstanceFlags::empty(),
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    };
    let chosen = wgpu::Backends::from_env();
    let descriptor =
        wgpu::InstanceDescriptor { backends: chosen.unwrap_or(wgpu::Backends::all()), ..descriptor.with_env() };
    let instance = INSTANCE.get_or_init(|| wgpu::Instance::new(descriptor));
    let usable = |backends| {
        let mut adapters = pollster::block_on(instance.enumerate_adapters(backends));
        adapters.retain(|adapter| {
            adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
        });
        adapters
    };
    // OpenGL only repeats the devices of a native back end, where there is one.
    let mut adapters = usable(chosen.unwrap_or(wgpu::Backends::PRIMARY));
    if adapters.is_empty() && chosen.is_none() {
        adapters = usable(wgpu::Backends::SECONDARY);
    }
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        DeviceType::DiscreteGpu => 0,
        DeviceType::IntegratedGpu => 1,
        DeviceType::VirtualGpu | DeviceType::Other => 2,
        DeviceType::Cpu => 3,
    });
    adapters
}

pub fn is_hardware(adapter: &Adapter) -> bool {
    adapter.get_info().device_type != DeviceType::Cpu
}

pub fn adapters() -> Vec<AdapterSummary> {
    let named = [
        ("f64", Features::SHADER_F64),
        ("64-bit atomics", WIDE_ATOMICS),
        ("subgroups", Features::SUBGROUP),
        ("timestamps", Features::TIMESTAMP_QUERY),
    ];
    let summary = |adapter: &Adapter| {
        let (info, limits) = (adapter.get_info(), adapter.limits());
        AdapterSummary {
            name: info.name,
            backend: info.backend.to_string(),
            driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
            is_hardware: is_hardware(adapter),
            features: named
                .iter()
                .filter(|(_, bits)| adapter.features().contains(*bits))
                .map(|(name, _)| (*name).to_owned())
                .collect(),
            max_binding_bytes: limits.max_storage_buffer_binding_size,
            max_buffer_bytes: limits.max_buffer_size,
        }
    };
    ranked_adapters().iter().map(summary).collect()
}

/// The best adapter whose name holds `name`. Among equally good ones, ranks take turns.
pub fn best_adapter(name: Option<&str>, rank_on_node: usize) -> Result<Adapter> {
    let mut adapters = ranked_adapters();
    let names: Vec<String> = adapters.iter().map(|adapter| adapter.get_info().name).collect();
    adapters.retain(|adapter| {
        name.is_none_or(|name| adapter.get_info().name.to_lowercase().contains(&name.to_lowercase()))
    });
    let kind = |adapter: &Adapter| (adapter.get_info().device_type, adapter.get_info().backend);
    match (adapters.first().map(kind), name) {
        (Some(best), _) => {
            adapters.retain(|adapter| kind(adapter) == best);
            Ok(adapters.swap_remove(rank_on_node % adapters.len()))
        }
        (None, Some(name)) if !names.is_empty() => Err(Error::input(format!("no adapter is named {name:?}"))
            .at("--device")
            .help(format!("use auto, cpu, gpu or part of one of: {}", names.join(", ")))),
        (None, _) => Err(Error::input("no GPU adapter was found")
            .at("--device")
            .help("install your GPU's driver or a software one (Debian: mesa-vulkan-drivers), or use --device cpu")),
    }
}

/// An open adapter.
pub struct Gpu {
    pub options: Options,
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    info: wgpu::AdapterInfo,
    /// The first failure that the driver reported.
    failure: Arc<Mutex<Option<Error>>>,
}

impl Gpu {
    pub fn open(adapter: &Adapter, options: Options) -> Result<Self> {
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
        Ok(Self { options, device, queue, info, failure })
    }

    pub fn name(&self) -> String {
        format!("{} on {}", self.info.name, self.info.backend)
    }

    pub fn is_hardware(&self) -> bool {
        self.info.device_type != DeviceType::Cpu
    }

    /// Drops the device, as a driver's reset would.
    pub fn destroy(&self) {
        self.device.destroy();
    }

    pub(super) fn has_wide_atomics(&self) -> bool {
        self.device.features().contains(WIDE_ATOMICS)
    }

    /// It is this adapter's and this driver's alone.
    pub(super) fn memo(&self, kind: &str, key: impl Hash) -> Option<Memo> {
        let adapter = (self.name(), &self.info.driver_info, self.options.is_portable);
        memo::folder()
            .filter(|_| self.options.sabotage.is_none())
            .map(|folder| Memo::new(&folder, kind, (adapter, key)))
    }

    pub(super) fn has_subgroups(&self) -> bool {
        self.device.features().contains(Features::SUBGROUP)
    }

    pub(super) fn largest_binding(&self) -> u64 {
        let limits = self.device.limits();
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)
    }

    pub(super) fn check(&self) -> Result<()> {
        let failure = self.failure.lock().unwrap_or_else(PoisonError::into_inner).clone();
        failure.map_or(Ok(()), |error| Err(error.at(self.name())))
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
            workers: 1,
            fewest_cells: 4096,
            row_bias: 1,
        }
    }
}

pub(super) fn device_lost(detail: &str) -> Error {
    let detail = if detail.is_empty() { "its driver reset it" } else { detail };
    Error::failure(format!("the GPU device was lost: {detail}"))
        .help("run again with --resume to continue from the last checkpoint")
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
