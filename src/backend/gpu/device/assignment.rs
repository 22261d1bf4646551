//! The GPUs that a scheduler has given this job. Its variables bind CUDA and ROCm, and Vulkan ignores them.

use wgpu::{AdapterInfo, DeviceType};

/// Each with the PCI id of the vendor whose GPUs it counts.
const VARIABLES: [(&str, u32); 2] = [("CUDA_VISIBLE_DEVICES", 0x10de), ("ROCR_VISIBLE_DEVICES", 0x1002)];

pub struct Assignment {
    variable: &'static str,
    vendor: u32,
    value: String,
}

impl Assignment {
    pub fn from_env() -> impl Iterator<Item = Self> {
        VARIABLES
            .into_iter()
            .filter_map(|(variable, vendor)| Some(Self { variable, vendor, value: std::env::var(variable).ok()? }))
    }

    /// For each adapter, whether the job may use it. The vendor's are numbered as they come, which is in the order of
    /// the bus. The error is a warning.
    pub fn allows(&self, adapters: &[AdapterInfo]) -> Result<Vec<bool>, String> {
        let is_counted = |info: &AdapterInfo| info.vendor == self.vendor && info.device_type == DeviceType::DiscreteGpu;
        let among = |others: &[AdapterInfo], info: &AdapterInfo| {
            others.iter().filter(|other| is_counted(other) && other.backend == info.backend).count()
        };
        let count = adapters.iter().map(|info| among(adapters, info)).max().unwrap_or(0);
        let entries: Vec<&str> = self.value.split(',').map(str::trim).collect();
        let numbers: Option<Vec<usize>> = entries.iter().map(|entry| entry.parse().ok()).collect();
        let names_some = numbers.is_some() || self.value.starts_with("GPU-");
        // A control group hides the other GPUs, and their numbers then say nothing.
        if count == 0 || (names_some && count <= entries.len()) {
            return Ok(vec![true; adapters.len()]);
        }
        let Some(numbers) = numbers.filter(|numbers| numbers.iter().all(|&number| number < count)) else {
            return Err(format!(
                "{}={:?} cannot be matched to the {count} GPUs that are visible, so the run may take another job's; \
                 choose yours with --device NUMBER",
                self.variable, self.value
            ));
        };
        let is_allowed = |(place, info)| !is_counted(info) || numbers.contains(&among(&adapters[..place], info));
        Ok(adapters.iter().enumerate().map(is_allowed).collect())
    }
}
