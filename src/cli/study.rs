//! What `sweep` and `converge` share.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::{Args, ValueHint, value_parser};

use super::options::{ConfigOptions, DeviceOptions};
use super::run::wall_time;
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::run::{Console, Signals};
use crate::study::{Crew, Outcome};

#[derive(Args)]
pub struct StudyOptions {
    #[command(flatten)]
    pub config: ConfigOptions,
    /// The folder of all the runs; the same command again goes on with those that have not finished
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out: PathBuf,
    #[command(flatten)]
    device: DeviceOptions,
    /// Runs at a time [default: one for each GPU, or else each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
    /// Make again the runs that the folder holds
    #[arg(long)]
    force: bool,
    /// Save checkpoints and stop before this much time has passed: seconds, 90m, 12h, 2d or [D-]HH:MM:SS
    #[arg(long, value_name = "TIME", value_parser = wall_time)]
    max_wall_time: Option<Duration>,
    /// Show no progress; warnings and errors still appear
    #[arg(long)]
    quiet: bool,
}

impl StudyOptions {
    pub fn with_crew(&self, work: impl FnOnce(&Crew) -> Result<ExitCode>) -> Result<ExitCode> {
        Cluster::join()?.leave_after(|cluster| {
            if cluster.ranks.size() > 1 {
                return Err(Error::input("this command shares out its runs by itself, on one node")
                    .help("start it without mpirun"));
            }
            let deadline = self.max_wall_time.and_then(|limit| Instant::now().checked_add(limit));
            let signals = Signals::install()?;
            self.device.start_threads()?;
            let (devices, jobs) = (self.device.open_for_study()?, self.jobs.map(usize::from));
            work(&Crew { devices, jobs, replaces: self.force, deadline, signals, is_quiet: self.quiet })
        })
    }
}

/// None if every run has finished.
pub fn early_exit(outcome: Outcome, crew: &Crew) -> Result<Option<ExitCode>> {
    let signal = crew.signals.received();
    if outcome.unfinished > 0 {
        Console::new(true)
            .warn(&format!("{} runs have not finished; give the same command again to go on", outcome.unfinished));
    }
    if outcome.failed > 0 && signal == 0 {
        return Err(Error::failure(format!("{} of the runs failed", outcome.failed))
            .help("each one's cause is given above, and in its run.json"));
    }
    Ok((outcome.unfinished + outcome.failed > 0)
        .then(|| if signal == 0 { ExitCode::SUCCESS } else { (128 + signal).into() }))
}
