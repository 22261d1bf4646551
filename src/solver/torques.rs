//! The torques on the planets, as means over the time since the last row of diagnostics.

use serde::{Deserialize, Serialize};

use super::formulas::{built_in, planet_geometry, planet_mass, planet_pull};
use super::{Model, Simulation, Subject, Tally};
use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::Geometry;
use crate::state::POSITION;

/// Radians of a planet's orbit between samples.
const SAMPLED_ANGLE: f64 = 0.25;

/// The lists hold the gas's torque on each planet, and then the dust's.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Torques {
    pub next_step: u32,
    /// Of the last row, and of the last sample.
    times: [f64; 2],
    last: Vec<f64>,
    /// Since the row before, if there has been no step since the last one.
    means: Vec<f64>,
}

/// The torque on a planet is the opposite of its torque on the disk.
fn term(model: &Model, number: usize, subject: Subject) -> Formula {
    let (setup, grid, origin) = (&model.setup, &model.mesh, model.origin());
    let (azimuth, pull) = (grid.geometry.azimuth(), planet_pull(setup, &origin, number, false));
    let (phi, mass) = (&grid.axes[azimuth], Formula::variable("mass"));
    if grid.geometry == Geometry::Cartesian {
        return mass * built_in("x2*a - x1*b", &[("a", pull[0].clone()), ("b", pull[1].clone())]);
    } else if subject == Subject::Particles || !phi.active || phi.is_stretched() {
        return -(mass * &grid.arm_formulas()[azimuth] * &pull[azimuth]);
    }
    // The cell's mean, from the potential at its faces. An even ring then has none, wherever the planet is among its cells.
    let depth = built_in("1/sqrt(dd)", &[("dd", planet_geometry(setup, number).squared)]);
    let at = |side: f64| Formula::variable(POSITION[azimuth]) + Formula::number(side * phi.step());
    let [behind, ahead] = [-0.5, 0.5].map(|side| depth.substitute(&[(POSITION[azimuth], at(side))]));
    mass * planet_mass(setup, &origin, number) * (behind - ahead) / Formula::number(phi.step())
}

/// The gas's, then the dust's. There are none without a planet.
pub(super) fn tallies(model: &Model) -> Vec<Tally> {
    let tally = |subject: Subject| {
        let terms: Vec<Formula> = (0..model.setup.planets.len()).map(|number| term(model, number, subject)).collect();
        (!terms.is_empty()).then(|| Tally::new(&model.setup.grid, subject, &terms, [false; 3]))
    };
    [Subject::Cells].into_iter().chain(model.has_dust().then_some(Subject::Particles)).filter_map(tally).collect()
}

impl Simulation {
    /// Adds the present torques to their means, by the trapezoidal rule. Collective.
    pub(super) fn sample_torques(&mut self) -> Result<()> {
        let (model, tallies, now) = (self.model.clone(), self.tallies.clone(), self.clock.now());
        if tallies.torques.is_empty() {
            return Ok(());
        }
        self.synchronise()?;
        let (mut sample, sides) = (Vec::new(), if model.setup.is_mirrored() { 2.0 } else { 1.0 });
        for tally in &tallies.torques {
            sample.extend(self.total(tally)?.sums[0].iter().map(|sum| sum * sides * model.background.mass_unit));
        }
        sample.resize(2 * model.setup.planets.len(), 0.0);
        let first = || Torques { next_step: 0, times: [now; 2], last: sample.clone(), means: sample.clone() };
        let torques = self.books.torques.get_or_insert_with(first);
        if now > torques.times[1] {
            let share = (now - torques.times[1]) / (now - torques.times[0]);
            for (mean, (last, present)) in torques.means.iter_mut().zip(torques.last.iter().zip(&sample)) {
                *mean = (1.0 - share) * *mean + share * (last + present) / 2.0;
            }
        }
        (torques.times[1], torques.last) = (now, sample);
        let fastest = model.setup.planets.iter().map(|planet| planet.omega.abs()).fold(0.0, f64::max);
        let frequency = if fastest > 0.0 { fastest } else { model.rule.orbital_frequency };
        let steps = SAMPLED_ANGLE / (frequency * model.first_step_for(&self.clock.peaks));
        torques.next_step = self.clock.step.saturating_add(steps.clamp(1.0, 1e3) as u32);
        Ok(())
    }

    /// Begins the next means. Collective.
    pub(super) fn torque_columns(&mut self) -> Result<Vec<(String, f64)>> {
        self.sample_torques()?;
        let Some(Torques { times, means, .. }) = &mut self.books.torques else { return Ok(Vec::new()) };
        times[0] = times[1];
        let (gas, dust) = means.split_at(means.len() / 2);
        let pair =
            |n: usize| [(format!("planet_{n}_torque_gas"), gas[n]), (format!("planet_{n}_torque_dust"), dust[n])];
        Ok((0..gas.len()).flat_map(pair).collect())
    }
}
