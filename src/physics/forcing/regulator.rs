//! Sets the force's strength so that the mean of alpha is the one asked for.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::Turbulence;

/// The level stays within this many e-folds of its first guess, so that it recovers soon from a spell in which something
/// else stirs the gas.
const RANGE: f64 = 4.0;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Regulator {
    /// The logarithm of the slow part of the strength, over its first guess.
    level: f64,
    /// Of the last adjustment.
    time: Option<f64>,
    /// The root mean square of the acceleration, and the middle of the time for which it is held.
    pub strength: f64,
    pub middle: f64,
}

impl Regulator {
    /// A fast part answers the present error. A slow one sums the error, which therefore vanishes in the mean.
    pub(super) fn adjust(&mut self, turbulence: &Turbulence, alpha: f64, now: f64, hold: f64) {
        let Turbulence { correlation_time, eddy_time, speed, .. } = *turbulence;
        let slowest = eddy_time.max(correlation_time);
        let error = (1.0 - alpha / turbulence.alpha).max(-3.0);
        // While the gas first gathers speed, the error says nothing of the level.
        let trusted = error.min(0.25);
        self.level = (self.level + trusted * (now - self.time.unwrap_or(now)) / (2.0 * slowest)).clamp(-RANGE, RANGE);
        // The force puts in strength² times its correlation time, and the eddies take speed² over a few of their times.
        let guess = speed / (4.0 * eddy_time * correlation_time.min(eddy_time)).sqrt();
        self.strength = guess * (self.level + 1.5 * error).exp();
        (self.time, self.middle) = (Some(now), now + hold / 2.0);
    }
}

impl From<&Value> for Regulator {
    fn from(state: &Value) -> Self {
        Self::deserialize(state).unwrap_or_default()
    }
}

impl From<Regulator> for Value {
    fn from(regulator: Regulator) -> Self {
        json!(regulator)
    }
}
