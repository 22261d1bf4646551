//! The streaming instability stirs the gas on grids where a scheme that damps too much stays laminar.

use std::f64::consts::TAU;

use crate::error::Result;
use crate::run::History;
use crate::theory::{mean, median};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Problem};

const ETA_VK: f64 = 0.05;
const AB: Problem =
    Problem { path: "configs/comparison_ab.toml", text: include_str!("../../../../configs/comparison_ab.toml") };
/// Athena++ at 2048² (Baronett, Yang & Zhu 2024), in eta vK.
const PUBLISHED: [(&str, f64); 3] =
    [("gas_dispersion_v1", 0.212), ("gas_dispersion_v3", 0.149), ("dust_mean_v1", -0.106)];
/// With `paper_ctu`.
const LAYER_HEIGHT: f64 = 0.0175;
const LAYER_DRIFT: f64 = -0.37;

pub fn run(trial: &mut Trial) -> Result<()> {
    let history = History::of(&mut trial.start(AB, DEFAULT, settings!["constants.cells=64"])?, orbits(5, 8))?;
    for (name, published) in PUBLISHED {
        trial.near(format!("AB, {name}"), mean(history.column(name)) / ETA_VK, published, 0.2 * published.abs());
    }
    let mut runs = Vec::new();
    for seed in 1..=3 {
        let mut simulation = trial.start(problem!("stirred_layer"), DEFAULT, settings!["dust.0.seed={seed}"])?;
        let history = History::of(&mut simulation, orbits(12, 20))?;
        // A laminar layer has a ninth of the height. A turbulent one may thin by a third for some orbits.
        let height = mean(history.column("dust_scale_height"));
        trial.near(format!("layer {seed}, height"), height, LAYER_HEIGHT, 0.5 * LAYER_HEIGHT);
        runs.push(history);
    }
    let pooled = |name| runs.iter().flat_map(move |history| history.column(name));
    trial.near("layers, height", mean(pooled("dust_scale_height")), LAYER_HEIGHT, 0.0025);
    trial.near("layers, drift", mean(pooled("dust_mean_v1")) / ETA_VK, LAYER_DRIFT, -0.2 * LAYER_DRIFT);
    trial.below("layers, median peak density", median(pooled("max_dust_density")), 15.0);
    Ok(())
}

/// Twenty times in each.
fn orbits(from: u32, to: u32) -> impl Iterator<Item = f64> {
    (20 * from..=20 * to).map(|sample| TAU * f64::from(sample) / 20.0)
}
