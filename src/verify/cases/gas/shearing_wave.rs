//! A linear wave that the shear swings from leading to trailing, across the shear-periodic boundary.

use std::f64::consts::TAU;

use crate::error::Result;
use crate::run::{Sample, SampledCell};
use crate::theory::{ShearingWave, WaveAmplitudes, rms};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, PAPER_CTU, SECOND_ORDER, Variant};

const AMPLITUDE: f64 = 1e-4;
const WAVE: ShearingWave = ShearingWave {
    omega: 1.0,
    q: 1.5,
    sound_speed: 1.0,
    wavevector: [-TAU / 4.0, TAU / 4.0, 0.0],
    start: WaveAmplitudes { density: 0.0, velocity: [1.0, 0.0, 0.0] },
};

/// Tightly coupled dust of the gas's own mass halves the square of the sound speed, so the answer is the same.
const LOADED: Variant = Variant::new(
    "with tight dust",
    &[
        "gas.sound_speed=sqrt(2)",
        "dust.0={ density = 1, stopping_time = 1e-5, velocity = ['wave', 0, 0], particles_per_cell = 4 }",
    ],
);

/// A strong wave and random dust. No force acts along z, but the two ends' fluxes of gas momentum differ by their
/// truncation error.
const ROUGH: Variant = Variant::new(
    "with random dust",
    &[
        "constants.amplitude=0.3",
        "dust.0={ density = 1, stopping_time = 0.5, velocity = [0.3, 0, '1 + wave'], placement = 'random' }",
    ],
);

/// All that crosses the boundary is drag along z, from particles whose clouds reach over it.
const CALM: Variant = Variant::new(
    "with drag along z",
    &[
        "constants.amplitude=0",
        "dust.0={ density = 1, stopping_time = 0.5, velocity = [0, 0, '1 + sin(pi*y/2)'], placement = 'random' }",
    ],
);

pub fn run(trial: &mut Trial) -> Result<()> {
    for (advects, frame) in [(true, "orbital advection"), (false, "standard box")] {
        let start = |trial: &Trial, variant, cells: u32| {
            let settings = settings!["constants.cells={cells}", "scheme.orbital_advection={advects}"];
            trial.start(problem!("shearing_wave"), variant, settings)
        };
        let error_of = |trial: &Trial, variant, cells| error(&Sample::at_end(&mut start(trial, variant, cells)?)?);
        for scheme in trial.list(&[DEFAULT], &[PAPER_CTU, SECOND_ORDER]) {
            let (coarse, fine) = (error_of(trial, scheme, 32)?, error_of(trial, scheme, 64)?);
            trial.below(format!("{frame}, {scheme}, error at 64 cells"), fine, 0.01);
            trial.below(format!("{frame}, {scheme}, error at 64 cells over that at 32"), fine / coarse, 0.3);
        }
        trial.below(format!("{frame}, {LOADED}, error at 32 cells"), error_of(trial, LOADED, 32)?, 0.04);

        for (variant, tolerance) in [(ROUGH, 1e-4), (CALM, trial.rounding())] {
            let mut simulation = start(trial, variant, 32)?;
            let (first, last) = (Sample::now(&mut simulation)?, Sample::at_end(&mut simulation)?);
            trial.below(format!("{frame}, {variant}, mass"), last.mass_change(&first), trial.rounding());
            trial.below(format!("{frame}, {variant}, momentum"), last.momentum_change(&first, 2), tolerance);
        }
    }
    Ok(())
}

/// Of the gas's density and velocity, over the first amplitude.
fn error(state: &Sample) -> Result<f64> {
    let (exact, [kx, ky, _]) = (WAVE.at(&[state.time])?[0], WAVE.wavevector_at(state.time));
    Ok(rms(state.cells.iter().flat_map(|SampledCell { centre: [x, y, _], gas, .. }| {
        let (sin, cos) = (kx * x + ky * y).sin_cos();
        let [vx, vy] = [0, 1].map(|a| gas.velocity[a] / AMPLITUDE - exact.velocity[a] * cos);
        [(gas.density - 1.0) / AMPLITUDE - exact.density * sin, vx, vy]
    })))
}
