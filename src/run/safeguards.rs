//! A run on one device or several, which proves them first and outlives their loss.

use std::borrow::Cow;
use std::path::PathBuf;

use super::job::Attempt;
use super::{Console, Ending, Job};
use crate::cluster::on_threads;
use crate::device::Device;
use crate::error::{Error, Result};
use crate::output::{Record, Reuse};

type Consoles<'a> = dyn Fn() -> Console + Sync + 'a;

/// What `graindrift run` does beyond [`Job::run`]. The default is the command's.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Safeguards {
    /// Whether a GPU must first agree with the CPU twin over a few steps.
    pub self_check: bool,
    /// How often a lost GPU is reopened, to go on from the last checkpoint. Under MPI it never is.
    pub recoveries: u32,
    pub is_quiet: bool,
}

impl Default for Safeguards {
    fn default() -> Self {
        Self { self_check: true, recoveries: 3, is_quiet: false }
    }
}

impl Job {
    /// Several devices share the run, each on a thread. Also returns the folder, which may have been renamed meanwhile.
    pub fn run_guarded(&self, devices: &[Device], safeguards: Safeguards) -> Result<(Ending, PathBuf)> {
        self.run_with(devices, safeguards, &|| Console::new(safeguards.is_quiet))
    }

    /// The same, with consoles of the caller's making.
    pub(crate) fn run_with(
        &self,
        devices: &[Device],
        safeguards: Safeguards,
        console: &Consoles,
    ) -> Result<(Ending, PathBuf)> {
        let (mut job, mut devices, mut recoveries) = (Cow::Borrowed(self), devices.to_vec(), 0);
        loop {
            let attempt = Attempt::new(&job, safeguards.self_check, recoveries);
            let outcome = job.run_on(&devices, &attempt, console);
            let folder = attempt.folder();
            let error = match outcome {
                Ok(ending) => return Ok((ending, folder)),
                Err(error) => error,
            };
            if attempt.has_begun() {
                // The first rank keeps the record, and may not have heard of this.
                Record::close_as_failed(&folder, &error.cause);
                job = Cow::Owned(Self { folder, reuse: Reuse::Resume, ..job.into_owned() });
            }
            let is_lost = devices.iter().any(|device| device.ranks().size() == 1 && device.is_lost());
            if !is_lost || recoveries == safeguards.recoveries {
                return Err(error);
            }
            recoveries += 1;
            Console::new(true).warn(&format!(
                "{}; reopening it to go on from the last checkpoint ({recoveries} of {} times)",
                error.cause, safeguards.recoveries
            ));
            devices = devices.iter().map(Device::reopened).collect::<Result<_>>().map_err(|_| error)?;
        }
    }

    fn run_on(&self, devices: &[Device], attempt: &Attempt, console: &Consoles) -> Result<Ending> {
        if let [device] = devices {
            return self.attempt(device, console(), attempt);
        }
        let outcomes = on_threads(devices.len(), |ranks| {
            self.attempt(&devices[ranks.rank()].clone().among(ranks), console(), attempt)
        });
        let endings = outcomes.into_iter().flatten().collect::<Result<Vec<_>>>()?;
        endings.first().copied().ok_or_else(|| Error::input("the run was given no device"))
    }
}
