//! Finds the adapters, and ranks those that this process may use.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::{Mutex, PoisonError};

use serde::Serialize;
use wgpu::{Adapter, Backends, DeviceType, Features};

use super::adapter::WIDE_ATOMICS;
use super::assignment::Assignment;
use crate::error::{Error, Result};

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

fn instance() -> &'static wgpu::Instance {
    static INSTANCE: OnceLock<wgpu::Instance> = OnceLock::new();
    INSTANCE.get_or_init(|| {
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
        // The clock kernel writes every indirect dispatch, so wgpu need not spend a pass on checking each.
        descriptor.flags = wgpu::InstanceFlags::empty();
        if let Some(path) = installed_dxc() {
            let dxc_path = path.display().to_string();
            descriptor.backend_options.dx12.shader_compiler = wgpu::Dx12Compiler::DynamicDxc { dxc_path };
        }
        let backends = Backends::from_env().unwrap_or(Backends::all());
        wgpu::Instance::new(wgpu::InstanceDescriptor { backends, ..descriptor.with_env() })
    })
}

/// The Vulkan SDK's. wgpu itself looks beside the program and on the PATH, and then falls back to FXC.
fn installed_dxc() -> Option<PathBuf> {
    let path = PathBuf::from(std::env::var_os("VULKAN_SDK")?).join("Bin").join("dxcompiler.dll");
    (cfg!(windows) && path.is_file()).then_some(path)
}

/// Adapters that run compute shaders, the best first; and a warning if the scheduler's assignment cannot be honoured.
fn survey() -> (Vec<Adapter>, Option<String>) {
    // OpenGL's adapters share a context, which only one thread may hold.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let usable = |backends| {
        let mut adapters = pollster::block_on(instance().enumerate_adapters(backends));
        adapters.retain(|adapter| {
            adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
        });
        adapters
    };
    let chosen = Backends::from_env();
    let mut adapters = usable(chosen.unwrap_or(Backends::PRIMARY));
    // OpenGL only repeats the GPUs of a native back end, where that has any.
    if chosen.is_none() && !adapters.iter().any(is_hardware) {
        let takes_any = adapters.is_empty();
        adapters.extend(usable(Backends::SECONDARY).into_iter().filter(|adapter| takes_any || is_hardware(adapter)));
    }
    adapters.sort_by_cached_key(|adapter| {
        let info = adapter.get_info();
        let rank = match info.device_type {
            DeviceType::DiscreteGpu => 0,
            DeviceType::IntegratedGpu => 1,
            DeviceType::VirtualGpu | DeviceType::Other => 2,
            DeviceType::Cpu => 3,
        };
        (rank, info.backend as u8, info.device_pci_bus_id)
    });
    let mut seen = HashSet::new();
    adapters.retain(|adapter| {
        // Two drivers of one back end may list the same GPU, as Mesa's and the vendor's do.
        let info = adapter.get_info();
        info.device_pci_bus_id.is_empty() || seen.insert((info.backend, info.device_pci_bus_id))
    });
    let mut doubt = None;
    for assignment in Assignment::from_env() {
        let infos: Vec<_> = adapters.iter().map(Adapter::get_info).collect();
        match assignment.allows(&infos) {
            Ok(allowed) => {
                adapters = adapters.into_iter().zip(allowed).filter_map(|(it, is)| is.then_some(it)).collect()
            }
            Err(warning) => doubt = Some(warning),
        }
    }
    (adapters, doubt)
}

pub fn assignment_warning() -> Option<String> {
    Assignment::from_env().next().and_then(|_| survey().1)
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
    survey().0.iter().map(summary).collect()
}

/// Those as good as the first. Another back end would repeat the same GPUs, and an integrated one would hold up the rest.
fn equals_of_best(mut adapters: Vec<Adapter>) -> Vec<Adapter> {
    let kind = |adapter: &Adapter| {
        let info = adapter.get_info();
        // Without their places on the bus, GPUs are told apart only within one driver.
        (info.device_type, info.backend, info.device_pci_bus_id.is_empty().then_some(info.driver))
    };
    let best = adapters.first().map(kind);
    adapters.retain(|adapter| Some(kind(adapter)) == best);
    adapters
}

/// At least one.
pub fn hardware_adapters() -> Result<Vec<Adapter>> {
    let adapters = equals_of_best(survey().0.into_iter().filter(is_hardware).collect());
    if adapters.is_empty() {
        return Err(Error::input("no hardware GPU was found").at("--device").help(
            "install its Vulkan driver, and on a cluster ask the scheduler for one; `graindrift devices` lists what there is",
        ));
    }
    Ok(adapters)
}

/// The best adapter whose name holds `name`, or the one with that number. Among equally good ones, ranks take turns.
pub fn best_adapter(name: Option<&str>, rank_on_node: usize) -> Result<Adapter> {
    let mut adapters = survey().0;
    let names: Vec<String> = adapters.iter().map(|adapter| adapter.get_info().name).collect();
    // A larger number is part of a name, such as 4090.
    match name.and_then(|name| name.parse::<usize>().ok()).filter(|&number| number < names.len().max(10)) {
        Some(number) => adapters = adapters.into_iter().skip(number).take(1).collect(),
        None => adapters.retain(|adapter| {
            name.is_none_or(|name| adapter.get_info().name.to_lowercase().contains(&name.to_lowercase()))
        }),
    }
    let mut adapters = equals_of_best(adapters);
    match name {
        _ if !adapters.is_empty() => Ok(adapters.swap_remove(rank_on_node % adapters.len())),
        Some(name) if !names.is_empty() => {
            let listed: Vec<_> = names.iter().enumerate().map(|(number, name)| format!("{number}: {name}")).collect();
            Err(Error::input(format!("no adapter is named {name:?}")).at("--device").help(format!(
                "use auto, cpu, gpu, or the number or part of the name of one of: {}",
                listed.join(", ")
            )))
        }
        _ => Err(Error::input("no GPU adapter was found")
            .at("--device")
            .help("install your GPU's driver or a software one (Debian: mesa-vulkan-drivers), or use --device cpu")),
    }
}
