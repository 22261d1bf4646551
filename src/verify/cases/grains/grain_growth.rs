//! Grains grow and shrink as the closed forms say, rest at the fragmentation limit, and take the drag of their new size.

use std::f64::consts::PI;

use crate::error::Result;
use crate::run::{Sample, grains_at};
use crate::solver::{Goal, Simulation};
use crate::theory::{Coagulation, peak};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Variant};

const GROWING: Coagulation = Coagulation { first_stokes: 1e-4, dust_to_gas: 0.1, alpha: 0.01 };
/// St at the fragmentation limit.
const LIMIT: f64 = 0.1;
const THIN: Variant = Variant::new(
    "thin disk",
    &[
        "grid={ x = { range = [0, 8], cells = 4, boundary = 'periodic' } }",
        "dust.0.size=first/pi",
        "dust.0.diffusivity=[0, 0, 'alpha']",
    ],
);

pub fn run(trial: &mut Trial) -> Result<()> {
    for step in trial.list(&[0.4], &[0.01]) {
        closed_forms(trial, step)?;
    }
    without_ringing(trial)?;
    with_feedback(trial)?;
    by_dispersion(trial)
}

/// Each particle's, in a gas with rho = cs = Omega = 1.
fn stokes(simulation: &mut Simulation, time: f64, variant: Variant) -> Result<Vec<f64>> {
    let per_size = if variant == THIN { PI } else { 2.0 * (PI / 8.0).sqrt() };
    Ok(grains_at(simulation, &Goal::time(time))?.iter().map(|grain| per_size * grain.size).collect())
}

fn closed_forms(trial: &mut Trial, step: f64) -> Result<()> {
    let shrinking = Coagulation { first_stokes: 0.4, dust_to_gas: -0.1, ..GROWING };
    let cases: [(Variant, &dyn Fn(f64) -> f64); 3] = [
        (Variant::new("growing", &[]), &|time| GROWING.in_even_dust(time).min(LIMIT)),
        (Variant::new("shrinking", &["constants.first=0.4"]), &|time| shrinking.in_even_dust(time).max(LIMIT)),
        (THIN, &|time| GROWING.in_thin_disk(time).min(LIMIT)),
    ];
    for (variant, exact) in cases {
        let mut simulation = trial.start(problem!("grain_growth"), variant, settings!["time.step={step}"])?;
        let mut errors = Vec::new();
        for time in [1.0, 10.0, 25.0, 40.0, 80.0] {
            errors.extend(stokes(&mut simulation, time, variant)?.iter().map(|ours| ours / exact(time) - 1.0));
        }
        trial.below(format!("St against the closed form, {variant}, step {step}"), peak(errors), 0.01);
    }
    Ok(())
}

/// The dust is so dense that the grains reach the limit within a thousandth of a step.
fn without_ringing(trial: &mut Trial) -> Result<()> {
    let mut errors = Vec::new();
    for first in trial.list(&[1e-4], &[10.0]) {
        let mut simulation = trial.start(
            problem!("grain_growth"),
            DEFAULT,
            settings!["dust.0.density=1e5", "constants.first={first}"],
        )?;
        for step in 1..=12 {
            errors
                .extend(stokes(&mut simulation, 0.4 * f64::from(step), DEFAULT)?.iter().map(|ours| ours / LIMIT - 1.0));
        }
    }
    trial.below("distance from the fragmentation limit, at each of 12 long steps", peak(errors), 1e-5);
    Ok(())
}

/// The stopping time passes from 1e-5 of a step to several steps. Nakagawa, Sekiya & Hayashi (1986) give the drift.
fn with_feedback(trial: &mut Trial) -> Result<()> {
    let settings =
        settings!["gas={{}}", "shearing_box.eta_vk=0.05", "dust.0.density=3", "constants.first=5e-7", "time.step=0.05"];
    let mut simulation = trial.start(problem!("grain_growth"), DEFAULT, settings)?;
    let last = Sample::at(&mut simulation, &Goal::time(6.0))?;
    let exact = -2.0 * LIMIT * 0.05 / (16.0 + LIMIT * LIMIT);
    let errors = last.grains.iter().zip(&last.cells).map(|(grain, cell)| {
        // The epicycle that gas and dust make together is not damped, so the slip is compared.
        (grain.velocity[0] - cell.gas.velocity[0]) / (4.0 * exact) - 1.0
    });
    trial.below("slip of heavy dust that has grown", peak(errors), 0.01);
    let mass: f64 = last.grains.iter().map(|grain| grain.mass).sum();
    trial.near("its mass", mass, 24.0, 24.0 * trial.rounding());
    Ok(())
}

/// Each grain meets a density of 2. The smooth flow must not count, which would double the dispersion.
fn by_dispersion(trial: &mut Trial) -> Result<()> {
    let mut simulation = trial.start(problem!("crossing_streams"), DEFAULT, &[])?;
    let grains = Sample::at_end(&mut simulation)?.grains;
    let errors = grains.iter().map(|grain| {
        let [first, material] = [[1.0, 2.0], [3.0, 4.0]][grain.species];
        (grain.size - first) / (2.0 * 0.1 * 10.0 / material) - 1.0
    });
    trial.below("growth at the speed of the dispersion", peak(errors), 0.01);
    let spread = simulation.diagnostics()?.into_iter().find(|(name, _)| name == "spread").map_or(f64::NAN, |it| it.1);
    trial.near("the dispersion as a diagnostic", spread, 0.1, 1e-3);
    Ok(())
}
