//! Which kinds of cycle the host queues on a device. Results do not depend on it: the clock halts before any other kind.

use crate::plan::{Clock, MOST_SUBSTEPS, Queued};
use crate::setup::Substeps;

/// Batches for which both methods stay queued after a change of method. A halt wastes the rest of its batch.
const PATIENCE: u32 = 4;

#[derive(Default)]
pub struct Queueing {
    pub queued: Queued,
    patience: u32,
    /// Then even a clock that has yet to step wants no stages.
    is_forced: bool,
}

/// With some to spare, as the count varies from cycle to cycle.
fn ample(substeps: u32) -> u32 {
    (substeps + substeps / 4 + 2).min(MOST_SUBSTEPS)
}

impl Queueing {
    pub fn new(substeps: Substeps) -> Self {
        Self { is_forced: substeps == Substeps::Always, ..Self::default() }
    }

    /// Before a batch: drops the tasks that cycles have stopped needing, as even an empty dispatch takes time.
    pub fn narrow(&mut self, clock: &Clock) {
        self.patience = self.patience.saturating_sub(1);
        if self.patience == 0 {
            self.queued.has_stages = clock.substeps == 0 && !self.is_forced;
            self.queued.substeps = if clock.substeps == 0 { 0 } else { ample(clock.substeps) };
        }
    }

    /// After a halt: adds the cycle that the clock waits for. Returns whether that was missing.
    pub fn widen(&mut self, clock: &Clock) -> bool {
        let before = self.queued;
        self.queued.loading = before.loading.max(clock.loading);
        self.queued.has_stages |= clock.substeps == 0;
        if clock.substeps > before.substeps {
            self.queued.substeps = ample(clock.substeps);
        }
        if self.queued != before {
            self.patience = PATIENCE;
        }
        self.queued != before
    }
}
