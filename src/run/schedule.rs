//! The next times at which a run must write. They follow from the present time and the cadences alone, so a resumed
//! run finds the same ones.

use crate::solver::{Goal, Simulation};

/// Times this close, relatively, are one time rounded in two ways, like 3 × 0.1 and 0.3.
const SAME_TIME: f64 = 1e-12;
/// The finest time that a clock in f32 holds, in the clock's unit.
const TICK: f64 = 1.0 / (1_u64 << 32) as f64;

/// The first time that counts as this one.
pub fn early(time: f64) -> f64 {
    time * (1.0 - SAME_TIME)
}

/// The next few multiples of a cadence. If none of them is still to come, they lie too close to tell apart.
fn multiples_after(time: f64, every: f64) -> impl Iterator<Item = f64> {
    [1.0, 2.0, 3.0].into_iter().map(move |ahead| ((time / every).floor() + ahead) * every)
}

pub struct OutputSchedule {
    /// The next multiple of the cadence, or the end. Only this changes the steps.
    snapshot: f64,
    /// `None` is due after every cycle.
    row: Option<f64>,
    checkpoint: Option<f64>,
    max_steps: u64,
    /// `max_steps` cuts the last cycle short, which a longer run would not do. No cycle that starts before this step
    /// is cut, so the closing checkpoint comes here.
    closing_step: u64,
}

pub struct Due {
    /// The clock's time, or exactly the snapshot's.
    pub time: f64,
    pub snapshot: bool,
    pub row: bool,
    pub checkpoint: bool,
    pub closing_checkpoint: bool,
}

impl OutputSchedule {
    /// `now` is the last [`Due::time`].
    pub fn after(simulation: &Simulation, now: f64) -> Self {
        let model = simulation.model();
        let (time, output) = (&model.setup.time, &model.setup.output);
        let snapshot = multiples_after(now, output.snapshot_every).find(|&time| early(time) > now).unwrap_or(now);
        // A pause is a whole number of ticks, so that every clock compares its time with it as this code does.
        let tick = TICK * simulation.clock().unit;
        let pause = |every: f64| {
            multiples_after(now, every).map(|time| (early(time) / tick).floor() * tick).find(|&time| time > now)
        };
        let closing_step =
            time.max_steps.map(|steps| steps.saturating_sub(u64::from(model.rule.cadence_after(steps)) - 1));
        Self {
            snapshot: if snapshot >= early(time.end) { time.end } else { snapshot },
            row: pause(output.diagnostics_every),
            checkpoint: pause(output.checkpoint_every),
            max_steps: time.max_steps.unwrap_or(u64::MAX),
            closing_step: closing_step.filter(|&step| step > simulation.steps()).unwrap_or(u64::MAX),
        }
    }

    pub fn goal(&self, steps: u64) -> Goal {
        let pauses = [self.row, self.checkpoint];
        Goal {
            stop_time: self.snapshot,
            stop_step: self.max_steps,
            pause_time: pauses.into_iter().flatten().fold(f64::INFINITY, f64::min),
            pause_step: if pauses.contains(&None) { steps + 1 } else { self.closing_step },
        }
    }

    pub fn due(&self, simulation: &Simulation) -> Due {
        let snapshot = simulation.time() >= early(self.snapshot);
        let time = if snapshot { self.snapshot } else { simulation.time() };
        Due {
            time,
            snapshot,
            row: self.row.is_none_or(|row| time >= row),
            checkpoint: self.checkpoint.is_none_or(|checkpoint| time >= checkpoint),
            closing_checkpoint: simulation.steps() >= self.closing_step,
        }
    }
}
