//! Foresees the planets' paths, and writes them as the list of [`Paths`].

use std::f64::consts::PI;

use super::exchange::Gauges;
use super::motion::{Body, DiskForces, Dynamics};
use crate::declaration::Paths;
use crate::physics::bodies::Vector;
use crate::plan::SplitTime;

/// The time from one look at the planets to the next.
pub struct Stint<'a> {
    pub start: SplitTime,
    /// That of the clock.
    pub unit: f64,
    /// How long the paths must hold.
    pub horizon: f64,
    pub bodies: &'a [Body],
    pub foreseen: &'a DiskForces,
    pub gas_exponent: i32,
}

/// The coefficients of the polynomial through some points, by Newton's divided differences.
fn fitted(nodes: &[f64], mut values: Vec<Vector>) -> Vec<Vector> {
    for order in 1..nodes.len() {
        for k in (order..nodes.len()).rev() {
            values[k] = (values[k] - values[k - 1]) / (nodes[k] - nodes[k - order]);
        }
    }
    for first in (0..nodes.len() - 1).rev() {
        for k in first..nodes.len() - 1 {
            let higher = values[k + 1];
            values[k] -= nodes[first] * higher;
        }
    }
    values
}

impl Stint<'_> {
    pub fn paths(&self, dynamics: &Dynamics, gauges: &Gauges) -> Vec<[f64; 4]> {
        let now = self.start.units() * self.unit;
        let nodes: Vec<f64> =
            (0..Paths::TERMS).map(|k| 0.5 - 0.5 * (PI * k as f64 / (Paths::TERMS - 1) as f64).cos()).collect();
        let mut states = vec![self.bodies.to_vec()];
        for pair in nodes.windows(2) {
            let times = [pair[0], pair[1]].map(|node| now + node * self.horizon);
            states.push(dynamics.advance(&states[states.len() - 1], times, self.foreseen, now));
        }
        let ([a1, a2, a3], whole) = (self.foreseen.frame, self.start.whole);
        let mut quads = vec![
            [(whole / 4096).into(), (whole % 4096).into(), self.start.part, self.unit / self.horizon],
            [a1, a2, a3, self.gas_exponent.into()],
        ];
        for (number, (planet, body)) in dynamics.planets.all.iter().zip(self.bodies).enumerate() {
            let mass = planet.mass + body.gained;
            let terms = fitted(&nodes, states.iter().map(|state| state[number].motion()[0]).collect());
            quads.extend(terms.iter().map(|term| [term.x, term.y, term.z, mass]));
            let (felt, more) = (mass * planet.ramp(now + self.horizon / 2.0), planet.more);
            let position = body.motion()[0];
            let tide = match planet.is_in_box() {
                true => planet.omega.powi(2),
                false => planet.attraction() / position.norm().powi(3),
            };
            // Without a tide it is endless, and with no mass it is zero.
            let hill = if felt > 0.0 { (felt / (3.0 * tide)).cbrt() } else { 0.0 };
            let cut = if more.torque_cut > 0.0 { more.torque_cut * hill } else { 0.0 };
            let reach = if body.has_fallen { 0.0 } else { more.accretion_radius };
            let gas_rate = if body.has_fallen { 0.0 } else { more.gas_rate };
            quads.push([planet.softening, gauges.of_pulls[number], cut, reach]);
            // The tide adds half as much to the depth at the inner Lagrange point.
            let rim = if felt > 0.0 { felt / hill.hypot(planet.softening) + 0.5 * felt / hill } else { 0.0 };
            quads.push([felt, rim, gas_rate, gauges.levers[number]]);
        }
        quads
    }
}
