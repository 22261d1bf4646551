//! Sets the force's strength so that the mean of alpha is the one asked for, and keeps the force from pushing the box.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::Turbulence;
use crate::error::Result;
use crate::physics::ModuleState;

/// The level stays within this many e-folds of its first guess, so that it recovers soon from a spell in which something
/// else stirs the gas.
const RANGE: f64 = 4.0;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Regulator {
    /// The logarithm of the slow part of the strength, over its first guess.
    level: f64,
    /// Of the last adjustment.
    pub time: Option<f64>,
    /// The root mean square of the acceleration, and the middle of the time for which it is held.
    pub strength: f64,
    pub middle: f64,
    /// Alpha over the one asked for, at the last adjustment, and its integral.
    pub share: f64,
    pub held: f64,
    /// The integral of the strength's square, and the time in which the gas answers to it.
    pub spent: f64,
    pub slowest: f64,
    /// Where they are not regulated.
    pub(super) fixed: Option<Strengths>,
    /// A uniform acceleration, which cancels the waves' mean by mass.
    pub offset: [f64; 3],
    /// The mean of the whole force just after the last adjustment, and the velocity that it has given the box so far.
    push: [f64; 3],
    drift: [f64; 3],
}

impl Regulator {
    /// A fast part answers the present error. A slow one sums the error, which therefore vanishes in the mean.
    pub(super) fn adjust(&mut self, turbulence: &Turbulence, alpha: f64, now: f64) {
        let Turbulence { correlation_time, eddy_time, speed, .. } = *turbulence;
        let slowest = eddy_time.max(correlation_time);
        let (share, elapsed) = (alpha / turbulence.alpha, now - self.time.unwrap_or(now));
        let error = (1.0 - share).max(-3.0);
        // While the gas first gathers speed, the error says nothing of the level.
        let trusted = error.min(0.25);
        self.level = (self.level + trusted * elapsed / (2.0 * slowest)).clamp(-RANGE, RANGE);
        // The force puts in strength² times its correlation time, and the eddies take speed² over a few of their times.
        let guess = speed / (4.0 * eddy_time * correlation_time.min(eddy_time)).sqrt();
        self.spent += self.strength.powi(2) * elapsed;
        self.held += f64::midpoint(self.share, share) * elapsed;
        // In two dimensions next to nothing takes an overshoot away, so a large one is cut off steeply.
        let fast = 1.5 * error - 8.0 * error.clamp(-0.7, 0.0).powi(2);
        (self.strength, self.share, self.slowest) = (guess * (self.level + fast).exp(), share, slowest);
    }

    /// Takes the mean of the last force as it is now, and that of the new waves. The offset also takes back, over the next
    /// hold, the velocity that the box has gained.
    pub(super) fn cancel_mean(&mut self, [last, new]: [[f64; 3]; 2], now: f64, hold: f64) {
        for a in 0..3 {
            self.drift[a] += (self.push[a] + last[a]) / 2.0 * (now - self.time.unwrap_or(now));
            self.push[a] = -self.drift[a] / hold.max(now - self.time.unwrap_or(now));
            self.offset[a] = self.push[a] - new[a];
        }
    }
}

impl Regulator {
    pub fn read(state: &Value) -> Result<Self> {
        Ok(ModuleState::read(state, super::NAME)?.unwrap_or_default())
    }
}

impl From<Regulator> for Value {
    fn from(regulator: Regulator) -> Self {
        json!(regulator)
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Strengths {
    /// The root mean square of the acceleration while the gas gathers speed, and for how long.
    pub spin_up: [f64; 2],
    pub steady: f64,
}

impl Strengths {
    /// This long after the stirring began in gas at rest.
    pub fn after(&self, time: f64) -> f64 {
        if time < self.spin_up[1] { self.spin_up[0] } else { self.steady }
    }
}
