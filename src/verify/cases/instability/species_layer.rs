//! A stratified layer of four species, against Athena-C with the same method on the same grid.

use crate::error::Result;
use crate::solver::Goal;
use crate::theory::mean;
use crate::verify::Trial;
use crate::verify::problem::{PAPER_CTU, Problem};

const PROBLEM: Problem = problem!("species_layer");
/// Each species' Stokes number, and from `par_strat2d` its height and its drift over eta vK: means over t = 50 to 150.
const ATHENA: [[f64; 3]; 4] = [[0.1, 0.0171, 0.04], [0.22, 0.0099, -0.03], [0.46, 0.0058, -0.10], [1.0, 0.0052, -0.29]];
/// One run's mean height scatters by up to a fifth, which is nearly the whole tolerance.
const SEEDS: u32 = 4;

pub fn run(trial: &mut Trial) -> Result<()> {
    let mut rows = Vec::new();
    for seed in 1..=SEEDS {
        let mut simulation = trial.start(PROBLEM, PAPER_CTU, settings!["time.end=150", "dust.0.seed={seed}"])?;
        for time in 50..=150 {
            simulation.run_to(&Goal::time(f64::from(time)))?;
            rows.extend(simulation.diagnostics()?);
        }
    }
    for (k, [stokes, height, drift]) in ATHENA.into_iter().enumerate() {
        let column = |name: String| mean(rows.iter().filter(|(own, _)| *own == name).map(|(_, value)| *value));
        // Athena-C has one seed, and a height varies by a quarter over that time.
        trial.near(format!("St {stokes}, height"), column(format!("dust_{k}_scale_height")), height, 0.25 * height);
        trial.near(format!("St {stokes}, drift"), column(format!("dust_{k}_mean_v1")) / 0.05, drift, 0.05);
    }
    Ok(())
}
