//! `graindrift devices`

use clap::Args;

use super::print;
use crate::amounts::bytes;
use crate::backend::gpu;
use crate::backend::gpu::AdapterSummary;
use crate::device::Device;
use crate::error::Result;

#[derive(Args)]
pub struct Arguments {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let (adapters, twin) = (gpu::adapters(), Device::cpu().name());
        if self.json {
            let twin = serde_json::json!({
                "name": twin, "backend": "cpu", "driver": "", "is_hardware": false, "features": ["f64"],
                "max_binding_bytes": null, "max_buffer_bytes": null,
            });
            return print::json(
                &adapters.iter().map(|adapter| serde_json::json!(adapter)).chain([twin]).collect::<Vec<_>>(),
            );
        }
        adapters.iter().enumerate().try_for_each(describe)?;
        print::line(format_args!("{twin}\n  --device cpu; f64; what `auto` takes when there is no hardware GPU"))
    }
}

fn describe((number, adapter): (usize, &AdapterSummary)) -> Result<()> {
    let kind = if adapter.is_hardware { "hardware GPU" } else { "software adapter, not a GPU" };
    let features = if adapter.features.is_empty() { "none".into() } else { adapter.features.join(", ") };
    print::line(format_args!(
        "{}\n  --device {number}; {kind}; {}; {}\n  features: {features}\n  limits: {} a binding, {} a buffer",
        adapter.name,
        adapter.backend,
        adapter.driver,
        bytes(adapter.max_binding_bytes),
        bytes(adapter.max_buffer_bytes)
    ))
}
