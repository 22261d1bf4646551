//! A run to carry out, and what is known of each try at it.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::Signals;
use crate::config::Config;
use crate::output::Reuse;

/// A run to carry out. Every rank gets the same job.
#[derive(Clone, Debug)]
pub struct Job {
    #[doc(hidden)]
    pub config: Config,
    #[doc(hidden)]
    pub folder: PathBuf,
    #[doc(hidden)]
    pub reuse: Reuse,
    /// The run saves itself and stops before this.
    #[doc(hidden)]
    pub deadline: Option<Instant>,
    #[doc(hidden)]
    pub signals: Signals,
}

/// How a run that did not fail came to stop. It has a checkpoint in each case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Finished,
    OutOfTime,
    Signalled(u8),
}

/// One try at a job: what it is told, and what it leaves known if it fails.
pub struct Attempt {
    pub checks_device: bool,
    pub recoveries: u32,
    /// Where the folder is now, and whether it is this run's.
    trail: Mutex<(PathBuf, bool)>,
}

impl Attempt {
    pub fn new(job: &Job, checks_device: bool, recoveries: u32) -> Self {
        Self { checks_device, recoveries, trail: Mutex::new((job.folder.clone(), false)) }
    }

    fn trail(&self) -> MutexGuard<'_, (PathBuf, bool)> {
        self.trail.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn folder(&self) -> PathBuf {
        self.trail().0.clone()
    }

    pub fn has_begun(&self) -> bool {
        self.trail().1
    }

    /// None if the folder is out of reach.
    pub fn note_folder(&self, folder: Option<&Path>) {
        let path = folder.map_or_else(|| self.folder(), Path::to_owned);
        *self.trail() = (path, folder.is_some());
    }
}

impl Job {
    /// A new run, with no deadline and deaf to signals.
    pub fn new(config: Config, folder: impl Into<PathBuf>) -> Self {
        Self { config, folder: folder.into(), reuse: Reuse::Refuse, deadline: None, signals: Signals::default() }
    }
}
