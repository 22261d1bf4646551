//! From a config to a simulation in its folder. Nothing in the folder changes until the simulation is loaded.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use super::driver::Driver;
use super::warnings::{Watch, opening_warnings};
use super::{Console, Needs, Room, Signals, resume, rounded};
use crate::config::{Config, Scene};
use crate::device::Device;
use crate::error::Result;
use crate::output::{Bookmark, Checkpoint, Folder, Record, Reuse, RunFile, Series};
use crate::solver::{Model, Source};

/// A run to carry out. Every rank gets the same job.
#[derive(Clone, Debug)]
pub struct Job {
    pub config: Config,
    pub folder: PathBuf,
    pub reuse: Reuse,
    /// The run saves itself and stops before this.
    pub deadline: Option<Instant>,
    pub signals: Signals,
}

/// How a run that did not fail came to stop. It has a checkpoint in each case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Finished,
    OutOfTime,
    Signalled(u8),
}

impl Job {
    /// A new run, with no deadline and deaf to signals.
    pub fn new(config: Config, folder: impl Into<PathBuf>) -> Self {
        Self { config, folder: folder.into(), reuse: Reuse::Refuse, deadline: None, signals: Signals::default() }
    }

    /// Only rank 0 uses its console. Every rank returns the same, unless one rank's device fails in the middle of a
    /// step: then that rank alone returns, and its caller must end the others. Collective.
    pub fn run(&self, device: &Device, console: Console) -> Result<Ending> {
        let ranks = device.ranks();
        let console = if ranks.is_first() { console } else { Console::silent() };
        console.note(&format!("Running on {}", device.summary()));
        let model = ranks.agree(device.model_for(&self.config))?;
        let warnings = opening_warnings(&self.config, &model);
        warnings.iter().for_each(|warning| console.warn(warning));
        ranks.agree(Room::memory().check_memory(&Needs::of(device, &model), &model))?;

        let folder = ranks.agree(ranks.is_first().then(|| self.claim(&console)).transpose())?;
        let chosen = match &folder {
            Some(folder) if self.reuse == Reuse::Resume => resume::choose(folder, &self.folder, &self.config, &console),
            _ => Ok(None),
        };
        let step = ranks.gather_results(chosen)?[0];
        let (mut checkpoint, model) = match step {
            Some(step) => ranks.agree(self.open(step, model)).map(|(checkpoint, model)| (Some(checkpoint), model))?,
            None => (None, model),
        };
        let first = Bookmark { time: model.start_time(), ..Bookmark::default() };
        let bookmark = checkpoint.as_ref().map_or(first, |checkpoint| *checkpoint.bookmark());
        let kept = step.map(|step| (step, &bookmark));
        ranks.agree(folder.as_ref().map_or(Ok(()), |folder| {
            let needs = Needs::after(device, &model, step.unwrap_or(0), bookmark.time);
            Room::disk(&self.folder).with(folder.reclaimable_bytes(kept)).check_disk(&needs, &self.folder)
        }))?;

        let earlier_name = folder.as_ref().and_then(Folder::earlier_name).filter(|_| self.reuse == Reuse::Resume);
        let mut record = Record::new(earlier_name.unwrap_or(&self.config.name), device, &model);
        if let Some(checkpoint) = &checkpoint {
            console.note(&format!("Resuming at time {}, step {}", rounded(bookmark.time), checkpoint.step()));
            (record.steps, record.time) = (checkpoint.step(), bookmark.time);
            record.particles = checkpoint.particle_count();
        }
        let watch = match step {
            Some(_) => Watch::new(
                warnings,
                &Record::earlier_warnings(&self.folder),
                Series::first_value(&self.folder, "gas_mass"),
            ),
            None => Watch::new(warnings, &[], None),
        };
        record.warnings.clone_from(&watch.said);
        let saved = checkpoint.as_mut().map(|checkpoint| (checkpoint.progress(), checkpoint as &mut dyn Source));
        let simulation = device.load(model, saved)?;
        drop(checkpoint);

        self.signals.defer();
        let series = folder.as_ref().map(|folder| self.furnish(folder, kept, &record, &console));
        let series = ranks.agree(series.transpose())?.unwrap_or_default();
        Driver::new(self, simulation, bookmark, record, series, console, watch).run()
    }

    fn claim(&self, console: &Console) -> Result<Folder> {
        let folder = Folder::claim(&self.folder, self.reuse, &self.config.setup)?;
        if !folder.is_locked() {
            console.warn("this file system has no locks, so nothing keeps a second run out of the folder");
        }
        Ok(folder)
    }

    fn open(&self, step: u64, model: Arc<Model>) -> Result<(Checkpoint, Arc<Model>)> {
        let checkpoint = Checkpoint::open(&RunFile::Checkpoint(step).inside(&self.folder))?;
        let model = model.resumed(&checkpoint.books())?;
        checkpoint.check_background(&model)?;
        Ok((checkpoint, model))
    }

    /// The record comes first: it is what marks the other files as a run's.
    fn furnish(
        &self,
        folder: &Folder,
        kept: Option<(u64, &Bookmark)>,
        record: &Record,
        console: &Console,
    ) -> Result<Series> {
        folder.clear(kept)?;
        record.write(&self.folder)?;
        folder.write_config(&self.config)?;
        Record::reserve_space(&self.folder)?;
        let row_step = kept.and_then(|(_, bookmark)| bookmark.row_step);
        let series = Series::open_for(&self.folder, Scene::new(&self.config.setup, &self.config.mesh()), row_step)?;
        if series.kept_step() != row_step {
            console.warn("diagnostics.csv has lost rows from before the checkpoint; they are not written again");
        }
        Ok(series)
    }
}

impl Device {
    /// Its name and precision, and what a user should know of it.
    pub fn summary(&self) -> String {
        let precision = 8 * self.precision().bytes();
        let ranks = match self.ranks().size() {
            1 => String::new(),
            size => format!(", {size} ranks"),
        };
        let caveat = if self.is_software() { " (a software adapter, not a GPU; --device cpu is faster)" } else { "" };
        format!("{}, f{precision}{ranks}{caveat}", self.name())
    }

    /// Whether shaders run on the CPU.
    pub fn is_software(&self) -> bool {
        self.gpu().is_some_and(|gpu| !gpu.is_hardware())
    }
}
