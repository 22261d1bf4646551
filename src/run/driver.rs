//! The loop: step to the next appointment, write what is due, and see whether to stop.

use std::path::PathBuf;
use std::time::Instant;

use super::ending::{condition_sum, losses, stops_at};
use super::job::Attempt;
use super::schedule::{OutputSchedule, early};
use super::wall_clock::WallClock;
use super::warnings::Watch;
use super::{Console, Ending, Job};
use crate::amounts::{duration, rounded};
use crate::error::{Error, Result};
use crate::output::{Bookmark, Checkpoint, Folder, Record, RunFile, Series, SnapshotWriter, Status};
use crate::solver::Simulation;

/// Where a run writes and speaks.
pub struct Outputs<'a> {
    /// The first rank's.
    pub folder: Option<Folder>,
    pub attempt: &'a Attempt,
    pub record: Record,
    pub series: Series,
    pub console: Console,
}

pub struct Driver<'a> {
    job: &'a Job,
    attempt: &'a Attempt,
    folder: Option<Folder>,
    /// Where the folder is now.
    path: PathBuf,
    simulation: Simulation,
    bookmark: Bookmark,
    record: Record,
    series: Series,
    snapshots: SnapshotWriter,
    wall: WallClock,
    console: Console,
    /// The step of the last checkpoint.
    saved_step: Option<u64>,
    watch: Watch,
}

/// What any rank has noticed.
struct Alerts {
    stop: Option<Ending>,
    checkpoint: bool,
    record: bool,
    snapshot_news: bool,
}

impl<'a> Driver<'a> {
    pub fn new(job: &'a Job, simulation: Simulation, bookmark: Bookmark, outputs: Outputs<'a>, watch: Watch) -> Self {
        let Outputs { folder, attempt, record, series, console } = outputs;
        let setup = &job.config.setup;
        let checkpoint_bytes = Checkpoint::bytes(setup.grid.cell_count() as u64, record.particles);
        Self {
            snapshots: SnapshotWriter::new(&job.folder),
            wall: WallClock::new(job.deadline, setup.output.checkpoint_wall_time, checkpoint_bytes),
            saved_step: bookmark.row_step.map(|_| simulation.steps()),
            path: job.folder.clone(),
            folder,
            attempt,
            watch,
            job,
            simulation,
            bookmark,
            record,
            series,
            console,
        }
    }

    pub fn run(mut self) -> Result<Ending> {
        let ending = self.step_and_write().and_then(|ending| {
            self.record.status = if ending == Ending::Finished { Status::Finished } else { Status::Interrupted };
            self.follow_folder()?;
            self.write_record().map(|()| ending)
        });
        self.console.end_progress();
        let ending = ending.map_err(|error| self.fail(error))?;
        if self.job.config.setup.scheme.slow_sound.is_some() {
            let [change, mach] = self.watch.strain.map(rounded);
            self.console.note(&format!(
                "With slow sound, the gas's density changed by up to {change}, at Mach numbers up to {mach}"
            ));
        }
        let place = format!("time {}, step {}", rounded(self.bookmark.time), self.simulation.steps());
        self.console.note(&match ending {
            Ending::Finished if self.has_met_condition() => format!("Finished at {place}, where time.stop_when holds"),
            Ending::Finished => {
                format!("Finished at {place}, after {} of stepping", duration(self.bookmark.stepping_seconds))
            }
            Ending::OutOfTime => format!("Stopped at {place}, before the wall time ran out; continue with --resume"),
            Ending::Signalled(_) => format!("Stopped at {place}, on a signal; continue with --resume"),
        });
        if self.folder.is_some() {
            losses(&self.job.config.setup, &self.path).inspect(|line| self.console.note(line));
        }
        Ok(ending)
    }

    fn step_and_write(&mut self) -> Result<Ending> {
        self.pass_on_news()?;
        if self.saved_step.is_none() {
            self.write_row()?;
            self.write_snapshot()?;
        }
        while !self.is_over() {
            let schedule = OutputSchedule::after(&self.simulation, self.bookmark.time);
            self.advance(&schedule)?;
            let due = schedule.due(&self.simulation);
            self.bookmark.time = due.time;
            self.pass_on_news()?;
            self.show_progress();
            if due.row {
                self.write_row()?;
            }
            if due.snapshot {
                self.write_snapshot()?;
            }
            let alerts = self.alerts();
            if alerts.snapshot_news {
                self.follow_folder()?;
                self.snapshots.finish(self.simulation.ranks().as_ref())?;
            }
            let wants_checkpoint = due.checkpoint || alerts.checkpoint || alerts.stop.is_some();
            if !self.is_at_end() && (due.closing_checkpoint || (wants_checkpoint && !self.is_over())) {
                self.write_checkpoint()?;
            }
            match alerts.stop {
                Some(ending) if !self.is_over() => return Ok(ending),
                _ if alerts.record => self.renew_record()?,
                _ => {}
            }
        }
        self.write_row()?;
        self.write_snapshot()?;
        if self.is_at_end() || self.has_met_condition() {
            self.write_checkpoint()?;
        }
        self.settle().map(|()| Ending::Finished)
    }

    fn is_at_end(&self) -> bool {
        self.bookmark.time >= early(self.job.config.setup.time.end)
    }

    fn has_met_condition(&self) -> bool {
        self.bookmark.met_condition.is_some() && self.bookmark.met_condition == condition_sum(&self.job.config.setup)
    }

    fn is_over(&self) -> bool {
        self.is_at_end()
            || self.has_met_condition()
            || self.job.config.setup.time.max_steps.is_some_and(|most| self.simulation.steps() >= most)
    }

    fn advance(&mut self, schedule: &OutputSchedule) -> Result<()> {
        let (started, steps, time) = (Instant::now(), self.simulation.steps(), self.simulation.time());
        self.simulation.advance(&schedule.goal(steps))?;
        self.bookmark.stepping_seconds += started.elapsed().as_secs_f64();
        if self.simulation.steps() == steps && self.simulation.time() <= time {
            return Err(Error::failure("the clock cannot count on to the next output")
                .at(format_args!("time {time:.6e}, step {steps}"))
                .help("lengthen output.snapshot_every; after billions of steps, start a new run from a snapshot"));
        }
        self.watch.check_step(&self.simulation);
        self.speak_up();
        Ok(())
    }

    fn pass_on_news(&mut self) -> Result<()> {
        self.watch.said.extend(self.series.write_news(&mut self.simulation, self.bookmark.time)?);
        self.speak_up();
        Ok(())
    }

    /// Passes on what the watch has newly noticed.
    fn speak_up(&mut self) {
        for warning in &self.watch.said[self.record.warnings.len()..] {
            self.console.warn(warning);
            self.record.warnings.push(warning.clone());
        }
    }

    fn show_progress(&mut self) {
        let (limits, time, steps) = (self.job.config.setup.time, self.bookmark.time, self.simulation.steps());
        let by_steps = limits.max_steps.map_or(0.0, |most| steps as f64 / most as f64);
        let start = self.simulation.model().start_time();
        let share = ((time - start) / (limits.end - start)).max(by_steps);
        self.console.progress(share, || format!("time {}, step {steps}", rounded(time)));
    }

    fn alerts(&mut self) -> Alerts {
        self.wall.end_round();
        let ours = [
            self.job.signals.received(),
            self.wall.is_running_out().into(),
            self.wall.wants_checkpoint().into(),
            self.wall.wants_record().into(),
            self.snapshots.is_busy().into(),
        ];
        let all = self.simulation.ranks().reduce(&ours, u8::max);
        Alerts {
            stop: (all[0] != 0).then_some(Ending::Signalled(all[0])).or((all[1] != 0).then_some(Ending::OutOfTime)),
            checkpoint: all[2] != 0,
            record: all[3] != 0,
            snapshot_news: self.snapshots.is_pending() && all[4] == 0,
        }
    }

    /// Like the next two, this does nothing a second time at one step.
    fn write_row(&mut self) -> Result<()> {
        let step = Some(self.simulation.steps());
        if self.bookmark.row_step != step {
            let row = self.series.write_row(&mut self.simulation, self.bookmark.time)?;
            self.record.particles = Series::particle_count(&row);
            self.watch.check_row(self.bookmark.time, &row);
            let setup = &self.job.config.setup;
            self.watch.check_layer(self.bookmark.time, &row, setup);
            self.bookmark.met_condition = condition_sum(setup).filter(|_| stops_at(setup, &row));
            if let Some(slowing) = self.job.config.setup.scheme.slow_sound {
                self.watch.check_strain(self.bookmark.time, &row, slowing);
            }
            self.speak_up();
            self.bookmark.row_step = step;
        }
        Ok(())
    }

    fn write_snapshot(&mut self) -> Result<()> {
        let step = Some(self.simulation.steps());
        if self.bookmark.snapshot_step != step {
            self.follow_folder()?;
            let file = RunFile::Snapshot(self.bookmark.snapshots);
            self.snapshots.begin(&mut self.simulation, &file, self.bookmark.time)?;
            self.bookmark.snapshots += 1;
            self.bookmark.snapshot_step = step;
        }
        Ok(())
    }

    fn write_checkpoint(&mut self) -> Result<()> {
        let (started, step) = (Instant::now(), Some(self.simulation.steps()));
        if self.saved_step != step {
            self.settle()?;
            let (text, tables) = (&self.job.config.text, self.series.sizes());
            Checkpoint::write(&self.path, &mut self.simulation, text, self.bookmark, tables)?;
            let is_first = std::mem::replace(&mut self.saved_step, step).is_none();
            self.wall.note_checkpoint(started);
            if is_first {
                self.renew_record()?;
            }
        }
        Ok(())
    }

    /// Waits until all output so far is on the disk, as a checkpoint will claim.
    fn settle(&mut self) -> Result<()> {
        let ranks = self.simulation.ranks().clone();
        self.follow_folder()?;
        self.snapshots.finish(ranks.as_ref())?;
        let reclaimed = self.series.reclaim(&self.path, self.simulation.steps()).map(|warnings| {
            warnings.into_iter().for_each(|warning| self.watch.tell(&self.console, warning));
            self.record.warnings.clone_from(&self.watch.said);
        });
        ranks.agree(reclaimed.and_then(|()| self.series.sync()))
    }

    /// Before each file: the folder may have been renamed, and its old name be another run's. Collective.
    fn follow_folder(&mut self) -> Result<()> {
        let moved = self.folder.as_ref().map_or(Ok(None), |folder| folder.moved_from(&self.path));
        let moved = self.simulation.ranks().gather_results(moved).inspect_err(|_| self.attempt.note_folder(None))?;
        moved.into_iter().flatten().for_each(|path| self.move_to(path));
        Ok(())
    }

    fn move_to(&mut self, path: PathBuf) {
        self.console.warn(&format!("the run's folder has moved, and the run goes on in {}", path.display()));
        self.snapshots.move_to(&path);
        self.attempt.note_folder(Some(&path));
        self.path = path;
    }

    /// A reader that holds run.json open must not end the run. Collective.
    fn renew_record(&mut self) -> Result<()> {
        self.follow_folder()?;
        if let Err(error) = self.write_record() {
            self.watch.tell(&self.console, format!("run.json could not be renewed: {}", error.cause));
            self.record.warnings.clone_from(&self.watch.said);
        }
        Ok(())
    }

    fn update_record(&mut self) {
        (self.record.checkpoint_step, self.record.stopped) = (self.saved_step, self.has_met_condition());
        (self.record.steps, self.record.time) = (self.simulation.steps(), self.bookmark.time);
        self.record.stepping_seconds = self.bookmark.stepping_seconds;
        self.record.counters = self.simulation.counters();
    }

    fn write_record(&mut self) -> Result<()> {
        self.update_record();
        self.wall.note_record();
        self.simulation.ranks().on_first(|| self.record.write(&self.path))
    }

    /// Leaves what it can for the user to look at. The first error stays the one that is reported.
    fn fail(&mut self, error: Error) -> Error {
        let (ranks, clock) = (self.simulation.ranks().clone(), *self.simulation.clock());
        self.bookmark.time = clock.now();
        self.update_record();
        (self.record.status, self.record.error) = (Status::Failed, Some(error.cause.clone()));
        match self.folder.as_ref().map(|folder| folder.moved_from(&self.path)) {
            Some(Ok(moved)) => {
                moved.into_iter().for_each(|path| self.move_to(path));
                let _ = self.record.write(&self.path);
            }
            Some(Err(_)) => self.attempt.note_folder(None),
            None => {}
        }
        let mut help: Vec<String> = error.help.iter().cloned().collect();
        // Every rank sees these faults at once. After any other the state is sound, or out of reach.
        if (clock.peaks.has_fault() || clock.has_collapsed) && self.follow_folder().is_ok() {
            let saved = self.snapshots.begin(&mut self.simulation, &RunFile::FailedState, clock.now());
            help.push(match saved.and_then(|()| self.snapshots.finish(ranks.as_ref())) {
                Ok(()) => format!("the failed state is in {}", RunFile::FailedState.inside(&self.path).display()),
                Err(second) => format!("the failed state could not be saved: {}", second.cause),
            });
        }
        if let Some(step) = self.saved_step {
            let path = RunFile::Checkpoint(step).inside(&self.path);
            help.push(format!("the last good checkpoint is {}", path.display()));
        }
        Error { help: (!help.is_empty()).then(|| help.join("\n        ")), ..error }
    }
}
