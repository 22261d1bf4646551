//! The torques on planets on fixed circles, as means over the time since the last row of diagnostics.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Planet;
use super::pull::Sight;
use crate::declaration::{Subject, Tally, built_in};
use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::{Geometry, Grid, POSITION};
use crate::physics::{Host, ModuleState};
use crate::setup::Setup;

/// Radians of a planet's orbit between samples.
const SAMPLED_ANGLE: f64 = 0.25;
const TALLIES: [(&str, Subject); 2] = [("gas_torques", Subject::Cells), ("dust_torques", Subject::Particles)];

/// The lists hold the gas's torque on each planet, and then the dust's.
#[derive(Serialize, Deserialize)]
pub struct Torques {
    /// Of the last row, and of the last sample.
    times: [f64; 2],
    last: Vec<f64>,
    /// Since the row before, if there has been no step since the last one.
    means: Vec<f64>,
}

/// The torque on a planet is the opposite of its torque on the disk.
fn term(grid: &Grid, sight: &Sight, subject: Subject) -> Formula {
    let (azimuth, pull) = (grid.geometry.azimuth(), sight.pull(false));
    let (phi, mass) = (&grid.axes[azimuth], Formula::variable("mass"));
    if grid.geometry == Geometry::Cartesian {
        return mass * built_in("x2*a - x1*b", &[("a", pull[0].clone()), ("b", pull[1].clone())]);
    } else if subject == Subject::Particles || !phi.active || phi.is_stretched() {
        return -(mass * &grid.scale_factor_formulas()[azimuth] * &pull[azimuth]);
    }
    // The cell's mean, from the potential at its faces. An even ring then has none, wherever the planet is among its cells.
    let depth = built_in("1/sqrt(dd)", &[("dd", sight.squared.clone())]);
    let at = |side: f64| Formula::variable(POSITION[azimuth]) + Formula::number(side * phi.step());
    let [behind, ahead] = [-0.5, 0.5].map(|side| depth.substitute(&[(POSITION[azimuth], at(side))]));
    mass * sight.mass() * (behind - ahead) / Formula::number(phi.step())
}

fn subjects(setup: &Setup) -> &'static [(&'static str, Subject)] {
    &TALLIES[..1 + usize::from(setup.has_dust())]
}

pub fn tallies(setup: &Setup, sights: &[Sight]) -> Vec<(&'static str, Arc<Tally>)> {
    let tally = |&(name, subject): &(&'static str, Subject)| {
        let terms: Vec<Formula> = sights.iter().map(|sight| term(&setup.grid, sight, subject)).collect();
        (name, Arc::new(Tally::new(&setup.grid, subject, &terms, [false; 3])))
    };
    subjects(setup).iter().map(tally).collect()
}

impl Torques {
    /// Those of a state, with the present ones added by the trapezoidal rule. It also sets the step of the next sample.
    pub fn sampled(host: &mut dyn Host, planets: &[Planet], state: &mut ModuleState) -> Result<Self> {
        let (model, now) = (host.model().clone(), host.clock().now());
        host.synchronise()?;
        let (mut sample, sides) = (Vec::new(), if model.setup.is_mirrored() { 2.0 } else { 1.0 });
        for (tally, _) in subjects(&model.setup) {
            sample.extend(host.sums(tally)?.iter().map(|sum| sum * sides * model.background.mass_unit));
        }
        sample.resize(2 * planets.len(), 0.0);
        let first = || Self { times: [now; 2], last: sample.clone(), means: sample.clone() };
        let mut torques = ModuleState::read(&state.own, super::NAME)?.unwrap_or_else(first);
        if now > torques.times[1] {
            let share = (now - torques.times[1]) / (now - torques.times[0]);
            for (mean, (last, present)) in torques.means.iter_mut().zip(torques.last.iter().zip(&sample)) {
                *mean = (1.0 - share) * *mean + share * (last + present) / 2.0;
            }
        }
        (torques.times[1], torques.last) = (now, sample);
        let fastest = planets.iter().map(|planet| planet.omega).fold(0.0, f64::max);
        let steps = SAMPLED_ANGLE / (fastest * model.first_step_for(&host.clock().peaks));
        state.next_step = host.clock().step.saturating_add(steps.clamp(1.0, 1e3) as u32);
        Ok(torques)
    }

    /// Each planet's mean torques, by the gas and by the dust. The next means begin here.
    pub fn close_row(&mut self) -> Vec<f64> {
        self.times[0] = self.times[1];
        let (gas, dust) = self.means.split_at(self.means.len() / 2);
        gas.iter().zip(dust).flat_map(|(&gas, &dust)| [gas, dust]).collect()
    }
}
