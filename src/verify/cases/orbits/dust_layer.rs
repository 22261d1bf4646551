//! Dust settles in a stratified gas of scale height 1 until turbulent diffusion holds it up.

use crate::error::Result;
use crate::run::grains_at;
use crate::solver::Goal;
use crate::theory::{mean, rms};
use crate::verify::Trial;
use crate::verify::problem::DEFAULT;

/// Each species' Stokes number and diffusivity. The last stays mixed with the gas.
const SPECIES: [(f64, f64); 4] = [(0.1, 1e-3), (0.5, 1e-3), (2.0, 1e-3), (1e-5, 0.05)];
/// The share of a Gaussian beyond two scale heights.
const GAS_IN_THE_WINGS: f64 = 0.0455;

pub fn run(trial: &mut Trial) -> Result<()> {
    let mut simulation = trial.start(problem!("dust_layer"), DEFAULT, &[])?;
    let mut heights = SPECIES.map(|_| Vec::new());
    for step in (600..=trial.sized(800, 4000)).step_by(40) {
        for grain in grains_at(&mut simulation, &Goal::step(step))? {
            heights[grain.species].push(grain.position[2]);
        }
    }
    for ((stokes, diffusivity), heights) in SPECIES.into_iter().zip(&heights) {
        let exact = (diffusivity / (stokes + diffusivity)).sqrt();
        trial.near(format!("scale height at St {stokes}"), rms(heights.iter().copied()), exact, 0.05 * exact);
    }
    let wings = mean(heights[3].iter().map(|z| f64::from(z.abs() > 2.0))) / GAS_IN_THE_WINGS;
    trial.near("tight dust beyond 2 H, over the gas's share", wings, 1.0, 0.15);
    Ok(())
}
