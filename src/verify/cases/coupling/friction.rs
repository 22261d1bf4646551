//! The heat of drag and of viscosity, and the total energy of a periodic box.

use crate::error::Result;
use crate::run::Sample;
use crate::solver::Goal;
use crate::theory::{DriftEquilibrium, DustSpecies, distance, integrate};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Problem, SECOND_ORDER, Variant};

const GAMMA: f64 = 1.4;
const PROBLEM: Problem = problem!("friction");
/// The square of the dust's first speed.
const SQUARE: f64 = 1.25;

pub fn run(trial: &mut Trial) -> Result<()> {
    braking(trial)?;
    warming_drag(trial)?;
    steady_heating(trial)?;
    conservation(trial)
}

/// The thermal energy gained by the end.
fn heat(trial: &Trial, settings: &[String]) -> Result<f64> {
    let mut simulation = trial.start(PROBLEM, DEFAULT, settings)?;
    let first = Sample::now(&mut simulation)?.thermal_energy(GAMMA);
    Ok(Sample::at_end(&mut simulation)?.thermal_energy(GAMMA) - first)
}

fn braking(trial: &mut Trial) -> Result<()> {
    for (tau, ratio) in trial.list(&[(0.5, 1.0), (1e-6, 1.0), (1e-3, 100.0)], &[(0.05, 1.0), (1e-9, 1e-2), (0.1, 10.0)])
    {
        let gained = heat(trial, settings!["dust.0.stopping_time={tau}", "dust.0.density={ratio}"])?;
        // What rounding leaves, of a kinetic energy that is 1 + ratio times the heat.
        let (lost, tolerance) =
            (0.5 * SQUARE * ratio / (1.0 + ratio), 10.0 * trial.rounding() * (1.0 + ratio + 1.0 / ratio));
        trial.near(
            format!("braking, tau = {tau:e}, ratio {ratio}, heat over the energy lost"),
            gained / lost,
            1.0,
            tolerance,
        );
    }
    Ok(())
}

/// With Epstein's drag, the heat hastens the braking.
fn warming_drag(trial: &mut Trial) -> Result<()> {
    let settings = settings!["dust.0.stopping_time=1/cs", "dust.0.velocity=[4, 0, 0]", "time.end=1", "time.step=0.002"];
    let end = Sample::at_end(&mut trial.start(PROBLEM, DEFAULT, settings)?)?;
    let sound = |slip: f64| (1.0 + (GAMMA - 1.0) * (16.0 - slip * slip) / 4.0).sqrt();
    let exact = integrate(|_, [slip]| [-2.0 * slip * sound(slip)], [4.0], &[1.0])?[0][0];
    // The temperature lags by half a step, over which the rate grows by 0.1%. At a fixed one the slip is 2.6 times this.
    let slip = end.grains[0].velocity[0] - end.cells[0].gas.velocity[0];
    trial.near("a stopping time that follows the temperature, slip over the exact one", slip / exact, 1.0, 5e-3);
    Ok(())
}

fn steady_heating(trial: &mut Trial) -> Result<()> {
    for stokes in trial.list(&[1.0, 1e-3], &[0.03]) {
        let drift = DriftEquilibrium::new(&[DustSpecies { epsilon: 1.0, stokes }], 1.5);
        let power = (0.3 * distance(drift.gas, drift.dust[0])).powi(2) / stokes;
        let settings = settings![
            "shearing_box.eta_vk=0.3",
            "gas.velocity=drift_equilibrium",
            "dust.0.velocity=drift_equilibrium",
            "dust.0.stopping_time={stokes}",
        ];
        let name = format!("steady drift, St = {stokes}, heat over the friction's");
        trial.near(name, heat(trial, settings)? / (10.0 * power), 1.0, 2e-3);
    }
    let settings = settings!["shearing_box.q=1.5", "gas.viscosity=0.01", "dust.0.velocity=[0, 0, 0]"];
    trial.near("viscous shear, heat over q² nu", heat(trial, settings)? / (10.0 * 2.25 * 0.01), 1.0, 1e-4);
    Ok(())
}

fn conservation(trial: &mut Trial) -> Result<()> {
    const HARD: Variant = Variant::new(
        "stiff, heavy, viscous and stretched",
        &["dust.0.stopping_time=1e-4/cs", "dust.0.density=20", "gas.viscosity=0.002", "grid.z.width=2 + sin(2*pi*z)"],
    );
    for scheme in [DEFAULT, SECOND_ORDER, HARD] {
        let mut simulation = trial.start(problem!("conservation"), scheme, settings!["gas.gamma={GAMMA}"])?;
        let (start, end) = (Sample::now(&mut simulation)?, Sample::at(&mut simulation, &Goal::step(1000))?);
        let [before, after] = [start, end].map(|state| state.thermal_energy(GAMMA) + state.kinetic_energy());
        trial.below(format!("{scheme}, total energy"), (after / before - 1.0).abs(), trial.rounding());
    }
    Ok(())
}
