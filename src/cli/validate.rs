//! `graindrift validate`

use clap::{Args, value_parser};

use super::options::{ConfigOptions, DeviceOptions};
use super::print;
use crate::device::{Device, DeviceChoice};
use crate::error::{Error, Result};
use crate::verify::compare_with_twin;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    config: ConfigOptions,
    /// Steps to take on each side; an unstable flow amplifies rounding, so keep them few
    #[arg(long, default_value_t = 100, value_parser = value_parser!(u64).range(1..))]
    steps: u64,
    #[command(flatten)]
    device: DeviceOptions,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        self.device.start_threads()?;
        let config = self.config.load()?;
        let choice = match &self.device.device {
            DeviceChoice::Auto => &DeviceChoice::Gpu,
            DeviceChoice::Cpu => {
                return Err(Error::input("validate compares an adapter with the CPU twin, so it needs an adapter")
                    .at("--device cpu")
                    .help("leave --device out, or name an adapter"));
            }
            named => named,
        };
        let report = compare_with_twin(&config.setup, &Device::open(choice, self.device.precision)?, self.steps)?;
        if self.json { print::json(&report) } else { print::line(&report) }?;
        match report.failures().next() {
            None => Ok(()),
            Some(check) => Err(Error::failure(format!("the shaders and the CPU twin differ in `{}`", check.name))
                .help("try fewer --steps: a difference that is there after one step lies in a shader or the driver")),
        }
    }
}
