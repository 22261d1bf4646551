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
/// Athena++ at 2048² (Baronett, Yang & Zhu 2024), in eta vK, each with the share of it that 64² may miss.
const PUBLISHED: [(&str, f64, f64); 3] =
    [("gas_dispersion_v1", 0.212, 0.2), ("gas_dispersion_v3", 0.149, 0.2), ("dust_mean_v1", -0.106, 0.1)];
/// With `paper_ctu`.
const LAYER_HEIGHT: f64 = 0.0175;
const LAYER_DRIFT: f64 = -0.37;

pub fn run(trial: &mut Trial) -> Result<()> {
    for eta_vk in [ETA_VK, 0.02] {
        // The box scales with the headwind.
        let means = |cells: u32| -> Result<[f64; 3]> {
            let range = format!("range=[-{eta_vk}, {eta_vk}]");
            let settings = settings![
                "constants.cells={cells}",
                "shearing_box.eta_vk={eta_vk}",
                "grid.x.{range}",
                "grid.z.{range}"
            ];
            let history = History::of(&mut trial.start(AB, DEFAULT, settings)?, orbits(5, 8))?;
            Ok(PUBLISHED.map(|(name, ..)| mean(history.column(name)) / eta_vk))
        };
        let (coarse, fine) = (means(32)?, means(64)?);
        for ((name, published, share), measured) in PUBLISHED.into_iter().zip(fine) {
            trial.near(format!("AB at eta vK = {eta_vk}, {name}"), measured, published, share * published.abs());
        }
        // A laminar flow has a tenth of it.
        let (name, published, _) = PUBLISHED[0];
        trial.near(format!("AB at eta vK = {eta_vk} on 32², {name}"), coarse[0], published, 0.3 * published);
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
