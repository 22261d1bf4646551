//! Progress, notes and warnings, on the standard error stream.

use std::io::{IsTerminal, Write, stderr};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::amounts::duration;

const BAR_LENGTH: u64 = 1000;
/// Plain lines come at gaps that double from the first of these to the second.
const LINE_GAPS: [Duration; 2] = [Duration::from_secs(5), Duration::from_secs(300)];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Voice {
    Silent,
    Warnings,
    Everything,
}

/// The share of a run that is done, for another thread to read.
#[derive(Clone, Default)]
pub struct Gauge(Arc<AtomicU64>);

impl Gauge {
    pub fn share(&self) -> f64 {
        f64::from_bits(self.0.load(Ordering::Relaxed))
    }

    pub fn set(&self, share: f64) {
        self.0.store(share.to_bits(), Ordering::Relaxed);
    }
}

pub struct Console {
    gauge: Gauge,
    voice: Voice,
    bar: Option<ProgressBar>,
    /// When progress was first shown, and the share that was done by then.
    first: Option<(Instant, f64)>,
    next_line: Duration,
}

impl Console {
    /// A quiet console still warns.
    pub fn new(is_quiet: bool) -> Self {
        Self { voice: if is_quiet { Voice::Warnings } else { Voice::Everything }, ..Self::silent() }
    }

    pub fn silent() -> Self {
        Self { gauge: Gauge::default(), voice: Voice::Silent, bar: None, first: None, next_line: LINE_GAPS[0] }
    }

    /// A silent one, whose progress another thread shows.
    pub(crate) fn gauged(gauge: Gauge) -> Self {
        Self { gauge, ..Self::silent() }
    }

    pub(crate) fn note(&self, text: &str) {
        if self.voice == Voice::Everything {
            self.line(text);
        }
    }

    pub(crate) fn warn(&self, text: &str) {
        if self.voice != Voice::Silent {
            self.line(&format!("warning: {}", text.trim_start_matches("warning: ")));
        }
    }

    /// A log that can no longer be written must not end the run.
    fn line(&self, text: &str) {
        let write = || drop(writeln!(stderr(), "{text}"));
        self.bar.as_ref().map_or_else(write, |bar| bar.suspend(write));
    }

    pub(crate) fn progress(&mut self, share: f64, place: impl FnOnce() -> String) {
        self.gauge.set(share);
        if self.voice != Voice::Everything {
            return;
        }
        if self.first.is_none() && stderr().is_terminal() {
            let style = ProgressStyle::with_template("{percent:>3}% {wide_bar} {msg}").expect("the template is valid");
            self.bar = Some(ProgressBar::new(BAR_LENGTH).with_style(style)).filter(|bar| !bar.is_hidden());
        }
        let (started, first_share) = *self.first.get_or_insert((Instant::now(), share));
        let elapsed = started.elapsed();
        let mut text = place();
        if share > first_share {
            text += &format!(", {} left", duration(elapsed.as_secs_f64() * (1.0 - share) / (share - first_share)));
        }
        if let Some(bar) = &self.bar {
            bar.set_position((share * BAR_LENGTH as f64) as u64);
            bar.set_message(text);
        } else if elapsed >= self.next_line {
            self.next_line = elapsed + elapsed.min(LINE_GAPS[1]);
            self.line(&format!("{:.1}%: {text}", 100.0 * share));
        }
    }

    pub(crate) fn end_progress(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}
