//! The signals that would end the process ask a run to save itself and stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use signal_hook::{consts, flag};

use crate::error::{Error, Result};

/// The default hears nothing but [`Signals::raise`].
#[derive(Clone, Debug, Default)]
pub struct Signals {
    received: Arc<AtomicUsize>,
    /// Until a run has a state worth saving, a signal ends the process as it would any other.
    is_fatal: Arc<AtomicBool>,
}

/// A closed terminal, a scheduler's notice and a limit on CPU time; but not one that is ignored, as under `nohup`.
#[cfg(unix)]
fn other_endings() -> Vec<i32> {
    let is_ignored = |signal: i32| {
        // SAFETY: zeros are a valid `sigaction`, and without a new action the call only fills it.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
        }
    };
    [consts::SIGHUP, consts::SIGUSR1, consts::SIGUSR2, consts::SIGXCPU]
        .into_iter()
        .filter(|&it| !is_ignored(it))
        .collect()
}

#[cfg(not(unix))]
fn other_endings() -> Vec<i32> {
    Vec::new()
}

impl Signals {
    /// Takes over the process's signals. A repeated one changes nothing, since launchers often pass one on twice.
    pub fn install() -> Result<Self> {
        let signals = Self { is_fatal: Arc::new(true.into()), ..Self::default() };
        let failed = |error| Error::failure(format!("cannot listen for signals: {error}"));
        for signal in [consts::SIGINT, consts::SIGTERM].into_iter().chain(other_endings()) {
            flag::register_conditional_default(signal, signals.is_fatal.clone()).map_err(failed)?;
            flag::register_usize(signal, signals.received.clone(), signal as usize).map_err(failed)?;
        }
        // With a handler, a write past the file-size limit fails with an error in place of killing the process.
        #[cfg(unix)]
        flag::register(consts::SIGXFSZ, Arc::new(AtomicBool::new(false))).map_err(failed)?;
        Ok(signals)
    }

    /// As if this signal had come.
    pub fn raise(&self, signal: u8) {
        self.received.store(signal.into(), Ordering::SeqCst);
    }

    pub(super) fn defer(&self) {
        self.is_fatal.store(false, Ordering::SeqCst);
    }

    /// Zero for none.
    pub(crate) fn received(&self) -> u8 {
        self.received.load(Ordering::SeqCst) as u8
    }
}
