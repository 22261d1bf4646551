//! Sound in substeps keeps the true speed of sound, and spares a slow flow.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::sound_wave::error;
use crate::error::Result;
use crate::plan::SOUND_COURANT;
use crate::run::Sample;
use crate::theory::{l1, mean};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Variant};

const FORCED: Variant = Variant::new("", &["scheme.sound_substeps=true"]);

pub fn run(trial: &mut Trial) -> Result<()> {
    let errors = [error(trial, FORCED, 128)?, error(trial, FORCED, 256)?];
    trial.second_order("sound, order", [errors]);
    // A leapfrog's phase runs ahead by (omega dt)² / 24.
    trial.below("sound, error at 256 cells", errors[1], TAU * (TAU * SOUND_COURANT / 256.0).powi(2) / 24.0);
    in_a_wind(trial)?;
    bumps(trial)?;
    let end = Sample::at_end(&mut trial.start(problem!("vortices"), DEFAULT, &[])?)?;
    let energy = mean(end.cells.iter().map(|cell| cell.gas.velocity.iter().map(|v| v * v).sum())) / (0.02 * 0.02 / 2.0);
    // The mixing by eddies is under 0.27 u (k dx)³ dx, and takes energy at 4 k² times that.
    trial.near("vortices, energy after a turnover", energy, 1.0, TAU * 0.27 * (TAU / 32.0).powi(4) * 4.0);
    Ok(())
}

/// The pressure's lead, of M substeps, damps the wave by pi M omega dt in a period.
fn in_a_wind(trial: &mut Trial) -> Result<()> {
    let (mach, cells) = (0.05, 256.0);
    let settings = settings!["grid.x.cells={cells}", "gas.velocity=['{mach} + wave', 0, 0]"];
    let end = Sample::at_end(&mut trial.start(problem!("sound_wave"), FORCED, settings)?)?;
    let exact = |x: f64| (TAU * (x - (1.0 + mach) * end.time)).sin();
    let miss = l1(end.cells.iter().map(|cell| (cell.gas.density - 1.0) / 1e-6 - exact(cell.centre[0])));
    trial.below("sound in a wind of Mach 0.05, error", miss, TAU / 2.0 * mach * TAU * SOUND_COURANT / cells);
    Ok(())
}

/// With no key set. Rotation holds the share kappa² / omega² of the ripple, and the rest swings; omega² = kappa² + k² cs².
fn bumps(trial: &mut Trial) -> Result<()> {
    let mut simulation = trial.start(problem!("wide_bump"), DEFAULT, &[])?;
    let end = Sample::at_end(&mut simulation)?;
    trial.near("wide bump, takes substeps", f64::from(simulation.clock().substeps.min(1)), 1.0, 0.0);
    let omega = FRAC_PI_2.hypot(1.0);
    let exact = (1.0 + FRAC_PI_2.powi(2) * (omega * end.time).cos()) / omega.powi(2);
    let height = |end: &Sample, density: fn(f64) -> f64| {
        2.0 * mean(end.cells.iter().map(|cell| density(cell.gas.density) * (FRAC_PI_2 * cell.centre[0]).cos()))
    };
    let phase_error = omega * end.time * (omega * SOUND_COURANT / 64.0).powi(2) / 24.0;
    trial.near("wide bump, height after two orbits", height(&end, |density| density - 1.0) / 1e-4, exact, phase_error);

    let balanced =
        settings!["gas.density=exp(0.2*wave)", "gas.velocity=[0, '-0.05*pi*sin(pi*x/2)', 0]", "time.end=20*pi"];
    let end = Sample::at_end(&mut trial.start(problem!("wide_bump"), DEFAULT, balanced)?)?;
    // A cell's mean differs from its centre's value by (k dx)² / 24.
    trial.near(
        "balanced bump, height after ten orbits",
        height(&end, f64::ln) / 0.2,
        1.0,
        (FRAC_PI_2 / 64.0).powi(2) / 12.0,
    );
    Ok(())
}
