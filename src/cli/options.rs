//! Options that several subcommands share.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueHint, value_parser};

use crate::backend::Precision;
use crate::backend::gpu::GpuOptions;
use crate::cluster::Cluster;
use crate::config::Config;
use crate::device::{Device, DeviceChoice};
use crate::error::{Error, Result};
use crate::output::RunFile;
use crate::results::Run;

#[derive(Args)]
pub struct ConfigOptions {
    /// A TOML file; `graindrift new` writes examples
    #[arg(value_hint = ValueHint::FilePath)]
    pub config: PathBuf,
    /// Change a key as if in the file, such as grid.x.cells=64; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

impl ConfigOptions {
    pub fn load(&self) -> Result<Config> {
        Config::load(&self.config, &self.set)
    }
}

#[derive(Args)]
pub struct SnapshotOption {
    /// Take the snapshot with this number, or `failed` for the state in which the run failed
    #[arg(long, value_name = "N")]
    snapshot: Option<String>,
}

impl SnapshotOption {
    pub fn path_in(&self, run: &Run) -> Result<Option<PathBuf>> {
        let Some(text) = &self.snapshot else { return Ok(None) };
        let failed = RunFile::FailedState.inside(&run.folder);
        match text.parse() {
            Ok(number) => run.numbered_snapshot(Some(number)).map(|(_, path)| Some(path)),
            _ if text == "failed" && failed.is_file() => Ok(Some(failed)),
            _ => {
                Err(Error::input(format!("the run has no snapshot {text:?}")).at("--snapshot").help("give its number"))
            }
        }
    }
}

#[derive(Args)]
pub struct DeviceOptions {
    /// auto (a hardware GPU, else the CPU twin), cpu, gpu (a software adapter too), hardware, all (every GPU, for
    /// `run`, `sweep` and `converge`), or an adapter's number or part of its name
    #[arg(long, default_value = "auto")]
    pub device: DeviceChoice,
    /// [default: f32 on a GPU; the CPU twin is f64]
    #[arg(long, value_parser = PossibleValuesParser::new(["f32", "f64"]).map(precision))]
    pub precision: Option<Precision>,
    /// Threads for the CPU twin, and for loading and output [default: one a core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
}

fn precision(word: String) -> Precision {
    if word == "f32" { Precision::F32 } else { Precision::F64 }
}

impl DeviceOptions {
    /// Must come before any parallel work, reading a config included, which would start the pool at its default size.
    pub fn start_threads(&self) -> Result<()> {
        let Some(threads) = self.threads else { return Ok(()) };
        rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global().map_err(|error| {
            Error::failure(format!("cannot start {threads} threads: {error}")).at("--threads").help("ask for fewer")
        })
    }

    pub fn open(&self) -> Result<Device> {
        Device::open(&self.device, self.precision)
    }

    pub fn open_for_run(&self, cluster: &Cluster) -> Result<Vec<Device>> {
        if self.device.is_all() && cluster.ranks.size() == 1 {
            return self.open_all();
        }
        self.open_in(cluster).map(|device| vec![device])
    }

    /// With `auto` too, it takes every GPU.
    pub fn open_for_study(&self) -> Result<Vec<Device>> {
        let first = (!self.device.is_all()).then(|| self.open()).transpose()?;
        first
            .filter(|it| self.device != DeviceChoice::Auto || it.gpu().is_none())
            .map_or_else(|| self.open_all(), |it| Ok(vec![it]))
    }

    fn open_all(&self) -> Result<Vec<Device>> {
        Device::open_all(&GpuOptions { precision: self.precision.unwrap_or(Precision::F32), ..GpuOptions::default() })
    }

    /// Each rank takes one of its node's GPUs.
    pub fn open_in(&self, cluster: &Cluster) -> Result<Device> {
        let options = GpuOptions {
            precision: self.precision.unwrap_or(Precision::F32),
            rank_on_node: cluster.rank_on_node,
            ..GpuOptions::default()
        };
        let device = cluster.ranks.agree(Device::open_with(&self.device, options, self.precision))?;
        if cluster.ranks.gather(&[u8::from(device.gpu().is_some())]).windows(2).any(|pair| pair[0] != pair[1]) {
            return Err(Error::input("some ranks have a GPU and some do not")
                .at("--device")
                .help("use --device gpu or --device cpu"));
        }
        Ok(device.among(cluster.ranks.clone()).in_agreement())
    }
}
