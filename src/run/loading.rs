//! From a config to a simulation in its folder. Nothing in the folder changes until the simulation is loaded.

use std::sync::Arc;

use super::driver::{Driver, Outputs};
use super::job::Attempt;
use super::self_check::check_device;
use super::warnings::Watch;
use super::{Console, Ending, Job, Needs, Room, opening_warnings, resume};
use crate::amounts::rounded;
use crate::device::Device;
use crate::error::{Error, Result};
use crate::model::{Detail, Model};
use crate::output::{Bookmark, Checkpoint, Folder, Record, Reuse, RunFile, Series, TableSizes, Verdict};
use crate::solver::{Ranks, Source};

impl Job {
    /// Only rank 0 uses its console. Every rank returns the same, unless one rank's device fails in the middle of a
    /// step: then that rank alone returns, and its caller must end the others. Collective.
    pub fn run(&self, device: &Device, console: Console) -> Result<Ending> {
        self.attempt(device, console, &Attempt::new(self, false, 0))
    }

    pub(super) fn attempt(&self, device: &Device, console: Console, attempt: &Attempt) -> Result<Ending> {
        let (ranks, device) = (device.ranks(), &device.in_agreement());
        self.check_ranks_agree(ranks.as_ref())?;
        let console = if ranks.is_first() { console } else { Console::silent() };
        console.note(&format!("Running on {}", device.summary()));
        let is_resumed = self.reuse == Reuse::Resume;
        let overrides =
            ranks.agree(if is_resumed { resume::first_method(&self.folder, &self.config) } else { Ok(Vec::new()) })?;
        if overrides.is_empty() {
            return self.load_and_run(device, console, attempt);
        }
        console.note(&format!("Keeping the method that the run began with: {}", overrides.join(", ")));
        Self { config: self.config.with(&overrides)?, ..self.clone() }.load_and_run(device, console, attempt)
    }

    fn load_and_run(&self, device: &Device, console: Console, attempt: &Attempt) -> Result<Ending> {
        let ranks = device.ranks();
        let model = ranks.agree(self.check_size(device).and_then(|()| device.model_for(&self.config)))?;
        let warnings = [opening_warnings(&self.config, &model), device.warnings()].concat();
        warnings.iter().for_each(|warning| console.warn(warning));
        let needs = Needs::of(device, &model);
        ranks.agree(if self.deadline.is_some() && needs.steps < u64::MAX {
            Ok(())
        } else {
            needs.check_steps(&model)
        })?;
        ranks.agree(Room::memory().check_memory(&needs, &model))?;

        let folder = ranks.agree(ranks.is_first().then(|| self.claim(&console)).transpose())?;
        let step = match self.reuse {
            Reuse::Resume => resume::choose(folder.as_ref(), &self.folder, &self.config, ranks.as_ref(), &console)?,
            _ => None,
        };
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
        (record.checkpoint_step, record.recoveries) = (step, attempt.recoveries);
        let mut watch = match step {
            Some(_) => Watch::new(
                warnings,
                &Record::earlier_warnings(&self.folder),
                Series::first_value(&self.folder, "gas_mass"),
            ),
            None => Watch::new(warnings, &[], None),
        };
        record.self_check = self.prove(device, &model, attempt)?;
        if let Some(Verdict::NotMade { reason }) = &record.self_check {
            watch.tell(&console, format!("the GPU's self-check could not be made: {reason}"));
        }
        record.warnings.clone_from(&watch.said);
        let sizes = checkpoint.as_ref().map_or_else(TableSizes::new, |checkpoint| checkpoint.tables().clone());
        let saved = checkpoint.as_mut().map(|checkpoint| (checkpoint.state(), checkpoint as &mut dyn Source));
        let simulation = device.load(model, saved)?;
        drop(checkpoint);

        self.signals.defer();
        let series = folder.as_ref().map(|folder| self.furnish(folder, kept, &record));
        let series = ranks.agree(series.transpose())?.unwrap_or_default();
        attempt.note_folder(Some(&self.folder));
        if self.config.setup.output.track_where.is_some() && simulation.tracked_ids().is_empty() {
            watch.tell(&console, "no particle meets output.track_where now, so none is tracked".into());
        }
        for name in series.cut_short(&sizes, bookmark.row_step) {
            watch
                .tell(&console, format!("{name} has lost rows from before the checkpoint; they are not written again"));
        }
        record.warnings.clone_from(&watch.said);
        Driver::new(self, simulation, bookmark, Outputs { folder, attempt, record, series, console }, watch).run()
    }

    /// Ranks that had read different configs would give a wrong answer, or wait for each other for ever. Collective.
    fn check_ranks_agree(&self, ranks: &dyn Ranks) -> Result<()> {
        if ranks.size() == 1 {
            return Ok(());
        }
        let own =
            self.config.checksum().map(|sum| (sum, env!("CARGO_PKG_VERSION").to_owned(), self.reuse == Reuse::Resume));
        let all = ranks.gather_results(own)?;
        let Some(rank) = all.iter().position(|theirs| *theirs != all[0]) else { return Ok(()) };
        Err(Error::input(format!("rank {rank} has another config, input file or program than rank 0"))
            .help("give every rank the same files and options, and do not edit them while the job starts"))
    }

    /// The model of a large grid takes long to build, so a sketch first shows whether the run can fit.
    fn check_size(&self, device: &Device) -> Result<()> {
        const LARGE_CELLS: usize = 1 << 26;
        Room::memory().check_grid(&self.config)?;
        if self.config.setup.grid.cell_count() < LARGE_CELLS {
            return Ok(());
        }
        let sketch = device.model_among(self.config.setup.clone(), device.ranks().share(), Detail::Sketch)?;
        Room::memory().check_memory(&Needs::of(device, &sketch), &sketch)
    }

    /// Each rank checks its own GPU. Collective.
    fn prove(&self, device: &Device, model: &Model, attempt: &Attempt) -> Result<Option<Verdict>> {
        let check =
            |_| if attempt.checks_device { check_device(&self.config, model, device) } else { Ok(Verdict::TurnedOff) };
        device.ranks().agree(device.gpu().map(check).transpose())
    }

    fn claim(&self, console: &Console) -> Result<Folder> {
        let folder = Folder::claim(&self.folder, self.reuse, &self.config.setup)?;
        folder.check_inputs(&self.config)?;
        if !folder.is_locked() {
            console.warn("this file system has no locks, so nothing keeps a second run out of the folder");
        }
        Ok(folder)
    }

    fn open(&self, step: u64, model: Arc<Model>) -> Result<(Checkpoint, Arc<Model>)> {
        let checkpoint = Checkpoint::open(&RunFile::Checkpoint(step).inside(&self.folder))?;
        let state = checkpoint.state();
        let model = model.resumed(state.origin.as_ref(), state.data_sum)?;
        checkpoint.check_background(&model)?;
        Ok((checkpoint, model))
    }

    /// The record comes first: it is what marks the other files as a run's.
    fn furnish(&self, folder: &Folder, kept: Option<(u64, &Bookmark)>, record: &Record) -> Result<Series> {
        if folder.moved_from(&self.folder)?.is_some() {
            return Err(Error::input("the run's folder was moved as the run started")
                .at(self.folder.display())
                .help("start it again"));
        }
        folder.clear(kept)?;
        record.write(&self.folder)?;
        folder.write_config(&self.config)?;
        folder.keep_inputs(&self.config, kept.is_some())?;
        Record::reserve_space(&self.folder)?;
        let row_step = kept.and_then(|(_, bookmark)| bookmark.row_step);
        Series::open(&self.folder, &self.config.setup, row_step)
    }
}
