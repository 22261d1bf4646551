//! The streaming instability from noise, which seeds every wavelength down to two cells.
//!
//! Near that scale the gas's differences understate a divergence that the particles feel in full. A scheme that does
//! not damp such flows grows faster than any true mode.

use std::f64::consts::TAU;

use crate::error::Result;
use crate::run::grains_at;
use crate::solver::Goal;
use crate::theory::{DustSpecies, ModeScan, mean, rms, slope};
use crate::verify::Trial;
use crate::verify::problem::DEFAULT;

const DUST: DustSpecies = DustSpecies { epsilon: 1.0, stokes: 1.2 };

pub fn run(trial: &mut Trial) -> Result<()> {
    // From one wave across the box to two cells a wave.
    let [kx, kz] = [20.0, 16.0].map(|cells| [TAU / (0.2 * cells), TAU / 0.4]);
    let fastest = ModeScan { kx, kz, eta_vk_over_cs: 0.05, q: 1.5 }.fastest(&[DUST])?.growth_rate(&[DUST])?;
    let mut simulation = trial.start(problem!("noise_growth"), DEFAULT, &[])?;
    let mut history = Vec::new();
    for time in (30..=50).step_by(2).map(f64::from) {
        let grains = grains_at(&mut simulation, &Goal { pause_time: time, ..Goal::NEVER })?;
        let drift = mean(grains.iter().map(|grain| grain.velocity[0]));
        history.push((time, rms(grains.iter().map(|grain| grain.velocity[0] - drift)).ln()));
    }
    trial.near("rate over the fastest mode's", slope(&history) / fastest, 0.85, 0.15);
    Ok(())
}
