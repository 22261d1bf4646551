//! run.json: what a run is, and how far it has come.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{FORMAT_VERSION, RunFile};
use crate::backend::{Counters, Precision};
use crate::device::Device;
use crate::error::{Error, Result};
use crate::files::write_whole;
use crate::keys::Units;
use crate::mesh::Grid;
use crate::model::Model;
use crate::setup::GrainKind;

const RESERVED_BYTES: usize = 16 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Running,
    Finished,
    Interrupted,
    Failed,
}

/// Of a GPU's self-check.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "result", rename_all = "snake_case")]
pub enum Verdict {
    Passed { cells: usize, particles: usize, steps: u64, difference: f64, tolerance: f64, seconds: f64 },
    NotMade { reason: String },
    TurnedOff,
}

#[derive(Clone, Debug, Serialize)]
pub struct Record {
    format_version: u32,
    version: &'static str,
    name: String,
    device: String,
    backend: &'static str,
    precision: Precision,
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// Whether `time.stop_when` has ended the run.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub stopped: bool,
    pub steps: u64,
    pub time: f64,
    cells: usize,
    pub particles: u64,
    pub stepping_seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counters: Option<Counters>,
    ranks: usize,
    blocks: usize,
    grid: Grid,
    shearing_box: Option<Value>,
    units: Option<Units>,
    profiles: Vec<String>,
    species: Vec<GrainKind>,
    pub warnings: Vec<String>,
    pub checkpoint_step: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub self_check: Option<Verdict>,
    pub recoveries: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    energy: Option<Value>,
    #[serde(flatten)]
    modules: BTreeMap<&'static str, Value>,
}

impl Record {
    pub fn new(name: &str, device: &Device, model: &Model) -> Self {
        let setup = &model.setup;
        Self {
            format_version: FORMAT_VERSION,
            version: env!("CARGO_PKG_VERSION"),
            name: name.into(),
            device: device.name(),
            backend: if device.gpu().is_some() { "gpu" } else { "cpu" },
            precision: device.precision(),
            status: Status::Running,
            error: None,
            stopped: false,
            steps: 0,
            time: model.start_time(),
            cells: setup.grid.cell_count(),
            particles: model.particle_count() as u64,
            stepping_seconds: 0.0,
            counters: None,
            ranks: device.ranks().size(),
            blocks: model.layout.block_count(),
            grid: model.setup.grid.clone(),
            shearing_box: (setup.shearing_box)
                .map(|frame| json!({ "omega": frame.omega, "q": frame.q, "eta_vk": frame.eta_vk })),
            units: setup.units,
            profiles: setup.output.profiles.iter().map(|profile| profile.name.clone()).collect(),
            species: setup.species.iter().map(|species| species.grain).collect(),
            warnings: Vec::new(),
            checkpoint_step: None,
            self_check: None,
            recoveries: 0,
            modules: model.setup.modules.iter().filter_map(|it| Some((it.name(), it.record(setup)?))).collect(),
            energy: setup.ideal_gas().map(|ideal| json!({ "gamma": ideal.gamma })),
        }
    }

    /// That of the run in a folder; null if it has none that can be read.
    fn earlier(folder: &Path) -> Value {
        let bytes = std::fs::read(RunFile::Record.inside(folder)).unwrap_or_default();
        serde_json::from_slice(&bytes).ok().filter(Value::is_object).unwrap_or_default()
    }

    pub fn earlier_warnings(folder: &Path) -> Vec<String> {
        serde_json::from_value(Self::earlier(folder)["warnings"].take()).unwrap_or_default()
    }

    /// Whether the run in a folder has written a checkpoint. An older record tells only by how the run ended.
    pub fn had_checkpoint(folder: &Path) -> bool {
        let record = Self::earlier(folder);
        let has_ended = record["status"] == "finished" || record["status"] == "interrupted";
        record.get("checkpoint_step").map_or(has_ended, Value::is_u64)
    }

    /// If it still says `running`, and can be written.
    pub fn close_as_failed(folder: &Path, cause: &str) {
        let mut record = Self::earlier(folder);
        if record["status"] == "running" {
            (record["status"], record["error"]) = (json!(Status::Failed), json!(cause));
            let _ = reserve().remove(folder).and_then(|()| write_json(folder, &record));
        }
    }

    /// Sets space aside for the last record, so that a run can still say that it has failed when the disk is full.
    pub fn reserve_space(folder: &Path) -> Result<()> {
        let (path, present) = (reserve().inside(folder), std::fs::metadata(RunFile::Record.inside(folder)));
        std::fs::write(&path, vec![b'.'; RESERVED_BYTES.max(2 * present.map_or(0, |it| it.len() as usize))])
            .map_err(|error| Error::writing(&path, &error))
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        if self.status != Status::Running {
            reserve().remove(folder)?;
        }
        write_json(folder, self)
    }
}

fn write_json(folder: &Path, record: &impl Serialize) -> Result<()> {
    write_whole(&RunFile::Record.inside(folder), |file| {
        serde_json::to_writer_pretty(&mut *file, record)?;
        file.write_all(b"\n")
    })
}

fn reserve() -> RunFile {
    RunFile::part("reserve", 0)
}
