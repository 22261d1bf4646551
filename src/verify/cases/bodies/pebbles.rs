//! A row of pebbles passes a planet, against an adaptive integration of each one's orbit.

use super::Row;
use crate::error::Result;
use crate::theory::integrate;
use crate::verify::Trial;
use crate::verify::problem::DEFAULT;

const START: f64 = 7.9;
const END: f64 = 25.0;
const SPACING: f64 = 0.02;

fn impacts() -> impl Iterator<Item = f64> {
    (0..161).map(|k| 0.3 + SPACING * f64::from(k))
}

/// Whether a pebble is within half a Hill radius at the end, or has sunk too deep to leave before then.
fn is_captured(impact: f64, stokes: f64) -> Result<bool> {
    let rate = |_: f64, [x, y, u, v]: [f64; 4]| {
        let pull = -3.0 * (x * x + y * y + 1e-4).powf(-1.5);
        [u, v - 1.5 * x, 2.0 * v + pull * x - u / stokes, -0.5 * u + pull * y - v / stokes]
    };
    let mut state = [impact, START, 0.0, 0.0];
    for _ in 0..250 {
        state = integrate(rate, state, &[END / 250.0])?[0];
        let [x, y, u, v] = state;
        if 0.5 * (u * u + v * v) - 3.0 / x.hypot(y).max(0.01) < -12.0 {
            return Ok(true);
        } else if x.abs() > 4.0 || y.abs() > 8.0 {
            return Ok(false);
        }
    }
    Ok(state[0].hypot(state[1]) < 0.5)
}

pub fn run(trial: &mut Trial) -> Result<()> {
    // A pebble stands for the flow through its part of a layer of unit density, on both sides of the planet.
    let flow = |impact: f64| 2.0 * 1.5 * impact * SPACING;
    let listed: Vec<String> =
        impacts().map(|x| format!("{{ position = [{x}, {START}, 0], mass = {} }}", flow(x))).collect();
    let listed = listed.join(", ");
    for stokes in [0.01, 0.1, 1.0, 10.0] {
        let settings = settings!["dust.0.particles=[{listed}]", "dust.0.stopping_time={stokes}"];
        let end = Row::at(&mut trial.start(problem!("pebbles"), DEFAULT, settings)?, END)?;
        let mut captured = Vec::new();
        for impact in impacts() {
            captured.extend(is_captured(impact, stokes)?.then_some(flow(impact)));
        }
        let taken = impacts().count() as f64 - end.get("particles") - end.get("particles_lost");
        trial.near(format!("St {stokes}, pebbles taken"), taken, captured.len() as f64, 2.0);
        if stokes <= 1.0 {
            let rate: f64 = captured.iter().sum();
            trial.near(
                format!("St {stokes}, rate over rH² Omega Sigma"),
                end.of_planet(0, "dust_accreted"),
                rate,
                0.1 * rate,
            );
        }
    }
    Ok(())
}
