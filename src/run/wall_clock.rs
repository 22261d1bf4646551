//! What falls due by wall time. Ranks differ here, so they must agree before acting on it.

use std::time::Instant;

/// A slow disk, in bytes a second. It stands in until a checkpoint has been timed.
const ASSUMED_SPEED: f64 = 50e6;
const RECORD_SECONDS: f64 = 10.0;

pub struct WallClock {
    deadline: Option<Instant>,
    checkpoint_every: f64,
    last_checkpoint: Instant,
    last_record: Instant,
    last_round: Instant,
    /// Seconds that a checkpoint takes, and the most that a round of stepping and output has taken.
    checkpoint_cost: f64,
    round_cost: f64,
}

impl WallClock {
    pub fn new(deadline: Option<Instant>, checkpoint_every: f64, checkpoint_bytes: u64) -> Self {
        let now = Instant::now();
        Self {
            deadline,
            checkpoint_every,
            last_checkpoint: now,
            last_record: now,
            last_round: now,
            checkpoint_cost: checkpoint_bytes as f64 / ASSUMED_SPEED,
            round_cost: 0.0,
        }
    }

    pub fn end_round(&mut self) {
        self.round_cost = self.round_cost.max(self.last_round.elapsed().as_secs_f64());
        self.last_round = Instant::now();
    }

    pub fn note_checkpoint(&mut self, started: Instant) {
        self.checkpoint_cost = started.elapsed().as_secs_f64();
        self.last_checkpoint = Instant::now();
    }

    pub fn note_record(&mut self) {
        self.last_record = Instant::now();
    }

    pub fn wants_checkpoint(&self) -> bool {
        self.last_checkpoint.elapsed().as_secs_f64() >= self.checkpoint_every
    }

    pub fn wants_record(&self) -> bool {
        self.last_record.elapsed().as_secs_f64() >= RECORD_SECONDS
    }

    /// Whether another round, its snapshot and a checkpoint might not fit, with half as much again and a second to spare.
    pub fn is_running_out(&self) -> bool {
        let reserve = 1.5 * (self.round_cost + 2.0 * self.checkpoint_cost) + 1.0;
        self.deadline.is_some_and(|deadline| deadline.saturating_duration_since(Instant::now()).as_secs_f64() < reserve)
    }
}
