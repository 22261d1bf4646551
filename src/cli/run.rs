//! `graindrift run`

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::{Args, ValueHint};

use super::options::{ConfigOptions, DeviceOptions};
use super::print;
use crate::analysis::plot;
use crate::cluster::Cluster;
use crate::config::Config;
use crate::error::Result;
use crate::output::Reuse;
use crate::run::{Console, Ending, Job, Room, Safeguards, Signals};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    config: ConfigOptions,
    /// The run's folder [default: runs/<config name>]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: Option<PathBuf>,
    #[command(flatten)]
    device: DeviceOptions,
    /// Continue from the folder's last checkpoint, or from the beginning if it has none
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    /// Replace the run that the folder holds; other files stay
    #[arg(long)]
    force: bool,
    /// Save a checkpoint and stop before this much time has passed: seconds, 90m, 12h, 2d or [D-]HH:MM:SS
    #[arg(long, value_name = "TIME", value_parser = wall_time)]
    max_wall_time: Option<Duration>,
    /// Trust a GPU without first comparing a few steps on it with the CPU twin
    #[arg(long)]
    no_self_check: bool,
    /// How often to reopen a lost GPU and go on from the last checkpoint
    #[arg(long, value_name = "N", default_value_t = Safeguards::default().recoveries)]
    recoveries: u32,
    /// Show no progress; warnings and errors still appear
    #[arg(long)]
    quiet: bool,
}

impl Arguments {
    pub fn execute(self) -> Result<ExitCode> {
        Cluster::join()?.leave_after(|cluster| self.run(cluster))
    }

    fn run(self, cluster: &Cluster) -> Result<ExitCode> {
        let deadline = self.max_wall_time.and_then(|limit| Instant::now().checked_add(limit));
        let signals = Signals::install()?;
        self.device.start_threads()?;
        let ConfigOptions { config: file, set } = &self.config;
        let folder = self
            .out
            .unwrap_or_else(|| Path::new("runs").join(&*file.file_stem().unwrap_or_default().to_string_lossy()));
        let config = if self.resume { Config::load_to_resume(file, set, &folder) } else { self.config.load() }?;
        let reuse = match (self.resume, self.force) {
            (true, _) => Reuse::Resume,
            (_, true) => Reuse::Replace,
            _ => Reuse::Refuse,
        };
        let (job, devices) = (Job { config, folder, reuse, deadline, signals }, self.device.open_for_run(cluster)?);
        let safeguards =
            Safeguards { self_check: !self.no_self_check, recoveries: self.recoveries, is_quiet: self.quiet };
        let (ending, folder) = job.run_guarded(&devices, safeguards)?;
        match ending {
            Ending::Signalled(signal) => return Ok((128 + signal).into()),
            Ending::Finished if cluster.ranks.is_first() => draw(&folder, job.config.setup.grid.cell_count())?,
            Ending::Finished | Ending::OutOfTime => {}
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// The picture takes a whole array, which the first of many ranks may not have room for.
fn draw(folder: &Path, cells: usize) -> Result<()> {
    const BYTES_A_CELL: u64 = 16;
    if Room::memory().0.is_some_and(|free| free < BYTES_A_CELL * cells as u64) {
        Console::new(true)
            .warn("the last snapshot is too large for this node to draw, so there is no dust_density.png");
        return Ok(());
    }
    print::paths(&[plot::final_picture(folder)?])
}

/// `12:30` is refused: some schedulers mean hours by it and others minutes.
pub fn wall_time(text: &str) -> std::result::Result<Duration, String> {
    let text = text.trim().to_lowercase();
    let whole = |digits: &str| digits.parse::<u32>().ok().map(f64::from);
    let by_clock = || {
        let (days, clock) = text.split_once('-').unwrap_or(("0", &text));
        let [hours, minutes, seconds] = clock.split(':').map(whole).collect::<Option<Vec<_>>>()?[..] else {
            return None;
        };
        Some(((whole(days)? * 24.0 + hours) * 60.0 + minutes) * 60.0 + seconds).filter(|_| minutes.max(seconds) < 60.0)
    };
    let by_unit = |(unit, seconds): (&str, f64)| Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * seconds);
    let units = [("", 1.0), ("s", 1.0), ("m", 60.0), ("min", 60.0), ("h", 3600.0), ("d", 86400.0)];
    let seconds = by_clock().or_else(|| units.into_iter().find_map(by_unit)).filter(|&seconds| seconds > 0.0);
    (seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()))
        .ok_or_else(|| "give a time above zero, such as 3600, 90m, 12h or 11:30:00".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wall_times_are_read_as_schedulers_write_them() {
        let times =
            [("45", 45), ("90m", 5400), ("1.5H", 5400), ("2d", 172_800), ("36:00:30", 129_630), ("1-00:01:00", 86460)];
        for (text, seconds) in times {
            assert_eq!(wall_time(text).unwrap().as_secs(), seconds, "{text}");
        }
        for text in ["", "0", "-5", "12:30", "1:75:00", "nan", "inf", "1e300h", "soon"] {
            assert!(wall_time(text).is_err(), "{text}");
        }
    }
}
