//! One run of a study: its checked config, and what its folder says of it.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::config::Config;
use crate::declaration::Share;
use crate::device::Device;
use crate::error::{Error, Result};
use crate::model::Detail;
use crate::output::RunFile;
use crate::results::{CsvTable, Run};
use crate::run::{Needs, Room, opening_warnings, stops_at};

pub struct Member {
    pub folder: PathBuf,
    name: String,
    /// The config as it was checked. Editing the file changes no run of a study that has begun.
    text: String,
    pub needs: Needs,
    pub warnings: Vec<String>,
    /// Whether its folder holds this very run, finished.
    pub is_done: bool,
}

/// The part of run.json that a study reads.
#[derive(Default, Deserialize)]
pub struct Standing {
    pub status: String,
    #[serde(default)]
    pub stopped: bool,
    pub time: f64,
    pub steps: u64,
    #[serde(default)]
    pub warnings: Vec<String>,
}

impl Member {
    /// Refuses what could not start. Unless `replaces`, that includes a folder which holds a run of other physics.
    pub fn new(config: &Config, folder: PathBuf, device: &Device, replaces: bool) -> Result<Self> {
        Room::memory().check_grid(config)?;
        let model = device.model_among(config.setup.clone(), Share::default(), Detail::Sketch)?;
        let needs = Needs::of(device, &model);
        needs.check_steps(&model)?;
        Room::memory().check_memory(&needs, &model)?;
        let (name, text, warnings) = (config.name.clone(), config.text.clone(), opening_warnings(config, &model));
        let mut member = Self { folder, name, text, needs, warnings, is_done: false };
        let earlier = std::fs::read_to_string(RunFile::Config.inside(&member.folder));
        if let (Some(standing), Ok(earlier)) = (member.standing().filter(|_| !replaces), earlier) {
            if let Some(key) = config.changed_since(&earlier, Some(&member.folder), false)? {
                return Err(Error::input(format!("`{key}` differs from the run that this folder holds"))
                    .at(member.folder.display())
                    .help("give --out another folder, or run everything again with --force"));
            }
            check_end(config, &member.folder, &standing)?;
            member.is_done = standing.status == "finished" && earlier == member.text;
        }
        Ok(member)
    }

    pub fn config(&self) -> Result<Config> {
        Config::parse(&self.name, &self.text, &[])
    }

    /// The name of its folder.
    pub fn label(&self) -> String {
        self.folder.file_name().unwrap_or_default().to_string_lossy().into()
    }

    /// None before it has begun.
    pub fn standing(&self) -> Option<Standing> {
        Run::open(&self.folder).and_then(|run| run.more()).ok()
    }
}

/// Refuses a run that has gone on past the config's end.
fn check_end(config: &Config, folder: &Path, standing: &Standing) -> Result<()> {
    let (setup, table) = (&config.setup, CsvTable::open(&RunFile::Diagnostics.inside(folder))?);
    let holds = |row: &Vec<f64>| stops_at(setup, &Vec::from_iter(table.names.iter().cloned().zip(row.iter().copied())));
    let key = if standing.time > setup.time.end * (1.0 + 1e-9) {
        "time.end"
    } else if setup.time.max_steps.is_some_and(|most| most < standing.steps) {
        "time.max_steps"
    } else if setup.output.stop_when.is_some() && table.rows.iter().rev().skip(1).any(holds) {
        "time.stop_when"
    } else {
        return Ok(());
    };
    Err(Error::input(format!("the run in this folder is already past the end that `{key}` sets"))
        .at(folder.display())
        .help("give --out another folder, or run everything again with --force"))
}
