//! Carries out a study's runs, several at a time. Each goes on from its last checkpoint.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use super::member::Member;
use crate::amounts::bytes;
use crate::device::Device;
use crate::error::{Error, Result};
use crate::output::Reuse;
use crate::run::{Console, Ending, Gauge, Job, Room, Safeguards, Signals};

/// Between looks at the runs' progress.
const GLANCE: Duration = Duration::from_millis(250);

/// Where and how a study's runs are made.
pub struct Crew {
    /// At least one.
    pub devices: Vec<Device>,
    /// Runs at a time. Left out, it is one for each GPU or core, as far as the memory allows.
    pub jobs: Option<usize>,
    /// Whether runs that the folder holds are made again.
    pub replaces: bool,
    pub deadline: Option<Instant>,
    pub signals: Signals,
    pub is_quiet: bool,
}

/// Of all the runs.
#[derive(Clone, Copy, Default)]
pub struct Outcome {
    pub failed: usize,
    /// Those that a signal or the wall time has cut short or kept from starting.
    pub unfinished: usize,
}

impl Crew {
    /// Gives each warning of their configs once.
    pub(super) fn warn(&self, members: &[Member]) {
        let mut said = HashSet::new();
        for (member, warning) in members.iter().flat_map(|member| member.warnings.iter().map(move |it| (member, it))) {
            if said.insert(warning) {
                Console::new(true).warn(&format!("{}: {}", member.label(), warning.trim_start_matches("warning: ")));
            }
        }
    }

    pub(super) fn check_disk(&self, members: &[Member], folder: &Path) -> Result<()> {
        let new = members.iter().filter(|member| !member.folder.exists());
        let needed = new.fold(0, |sum: u64, member| sum.saturating_add(member.needs.disk_bytes()));
        let Some(free) = Room::disk(folder).0.filter(|&free| free < needed) else { return Ok(()) };
        Err(Error::input(format!("the runs need about {} of disk space, and there is {}", bytes(needed), bytes(free)))
            .at(folder.display())
            .help("lengthen output.snapshot_every, set output.particles = false, or give --out another disk"))
    }

    /// `on_end` hears of each run that ends, by its number.
    pub(super) fn run(&self, members: &[Member], mut on_end: impl FnMut(usize, &Result<Ending>)) -> Outcome {
        let waiting = Vec::from_iter((0..members.len()).filter(|&number| !members[number].is_done));
        let workers = self.workers(members).min(waiting.len());
        let threads = (rayon::current_num_threads() / workers.max(1)).max(1);
        let (next, gauges) = (AtomicUsize::new(0), Vec::from_iter((0..workers).map(|_| Gauge::default())));
        let (mut console, mut outcome) =
            (Console::new(self.is_quiet), Outcome { failed: 0, unfinished: waiting.len() });
        console.note(&format!(
            "{} runs, of which {} are still to make, {workers} at a time",
            members.len(),
            waiting.len()
        ));
        std::thread::scope(|scope| {
            let (sender, endings) = channel();
            for (gauge, device) in gauges.iter().zip(self.devices.iter().cycle()) {
                let (sender, waiting, next) = (sender.clone(), &waiting, &next);
                scope.spawn(move || {
                    while let Some(&number) =
                        waiting.get(next.fetch_add(1, Ordering::Relaxed)).filter(|_| !self.must_stop())
                    {
                        let ending = self.run_one(&members[number], device, threads, gauge);
                        gauge.set(0.0);
                        let _ = sender.send((number, ending));
                    }
                });
            }
            drop(sender);
            loop {
                match endings.recv_timeout(GLANCE) {
                    Ok((number, ending)) => {
                        outcome.failed += usize::from(ending.is_err());
                        outcome.unfinished -= usize::from(matches!(ending, Ok(Ending::Finished) | Err(_)));
                        report(&console, &members[number], &ending);
                        on_end(number, &ending);
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => break,
                }
                let ended = members.len() - outcome.unfinished;
                let share = (ended as f64 + gauges.iter().map(Gauge::share).sum::<f64>()) / members.len() as f64;
                console.progress(share, || format!("{ended} of {} runs", members.len()));
            }
        });
        console.end_progress();
        outcome
    }

    fn workers(&self, members: &[Member]) -> usize {
        let usual = if self.devices[0].gpu().is_some() { self.devices.len() } else { rayon::current_num_threads() };
        let largest = members.iter().map(|member| member.needs.resident_bytes).fold(1, u64::max);
        let fitting = Room::memory().0.map_or(usual, |free| (free / largest) as usize);
        self.jobs.unwrap_or(usual.min(fitting)).max(1)
    }

    fn must_stop(&self) -> bool {
        self.signals.received() != 0 || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    fn run_one(&self, member: &Member, device: &Device, threads: usize, gauge: &Gauge) -> Result<Ending> {
        let run = || {
            let reuse = if self.replaces { Reuse::Replace } else { Reuse::Resume };
            let job = Job {
                reuse,
                deadline: self.deadline,
                signals: self.signals.clone(),
                ..Job::new(member.config()?, &member.folder)
            };
            let device = if device.is_lost() { device.reopened()? } else { device.clone() };
            job.run_with(&[device], Safeguards::default(), &|| Console::gauged(gauge.clone())).map(|(ending, _)| ending)
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| Error::failure(format!("cannot start {threads} threads: {error}")))?;
        catch_unwind(AssertUnwindSafe(|| pool.install(run))).unwrap_or_else(|_| Err(Error::failure("the run crashed")))
    }
}

fn report(console: &Console, member: &Member, ending: &Result<Ending>) {
    let (label, standing) = (member.label(), member.standing().unwrap_or_default());
    for warning in standing.warnings.iter().filter(|warning| !member.warnings.contains(warning)) {
        console.warn(&format!("{label}: {warning}"));
    }
    match ending {
        Ok(Ending::Finished) if standing.stopped => {
            console.note(&format!("{label}: finished, as time.stop_when holds"))
        }
        Ok(Ending::Finished) => console.note(&format!("{label}: finished")),
        Ok(_) => console.note(&format!("{label}: stopped at a checkpoint")),
        Err(error) => console.warn(&format!("{label} failed\n{error}")),
    }
}
