//! A dust layer in a tall box: stretched cells against even ones as fine as the finest of those.

use std::f64::consts::TAU;

use crate::error::Result;
use crate::run::grains_at;
use crate::solver::Goal;
use crate::theory::{mean, rms};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Problem, Variant};

const PROBLEM: Problem = problem!("stretched_layer");
/// Both have 16,384 particles.
const EVEN: Variant = Variant::new(
    "even",
    &["grid.z={ range = [-0.8, 0.8], cells = 512, boundary = 'reflecting' }", "dust.0.particles_per_cell=0.5"],
);
/// The layer thins and swells over several orbits, so one run's mean scatters by a fifth.
const SEEDS: u32 = 8;

pub fn run(trial: &mut Trial) -> Result<()> {
    let runs = |grid: Variant| (1..=SEEDS).map(|seed| layer(trial, grid, seed)).collect::<Result<Vec<_>>>();
    let (even, stretched) = (runs(EVEN)?, runs(DEFAULT)?);
    for (k, name) in ["height", "drift"].into_iter().enumerate() {
        let [(theirs, their_scatter), (ours, our_scatter)] = [&even, &stretched].map(|runs| {
            let level = mean(runs.iter().map(|run| run[k]));
            (level, rms(runs.iter().map(|run| run[k] - level)) * (f64::from(SEEDS) / f64::from(SEEDS - 1)).sqrt())
        });
        // The scatter of the difference between two runs.
        trial.near(format!("{name}, against the even grid's"), ours, theirs, our_scatter.hypot(their_scatter));
    }
    let [ours, theirs] = [&stretched, &even].map(|runs| mean(runs.iter().map(|run| run[2])));
    trial.below("cells times steps, over the even grid's", ours / theirs, 1.0 / 3.0);
    Ok(())
}

/// Over orbits 10 to 20: the height, and the drift over eta vK. Then the updates of cells.
fn layer(trial: &Trial, grid: Variant, seed: u32) -> Result<[f64; 3]> {
    let (mut simulation, mut samples) = (trial.start(PROBLEM, grid, settings!["dust.0.seed={seed}"])?, Vec::new());
    for tenth in 100..=200 {
        let grains = grains_at(&mut simulation, &Goal::time(TAU * f64::from(tenth) / 10.0))?;
        let (level, drift) =
            (mean(grains.iter().map(|it| it.position[2])), mean(grains.iter().map(|it| it.velocity[0])));
        samples.push([rms(grains.iter().map(|grain| grain.position[2] - level)), drift / 0.05]);
    }
    let [height, drift] = [0, 1].map(|k| mean(samples.iter().map(|sample| sample[k])));
    Ok([height, drift, simulation.steps() as f64 * simulation.model().setup.grid.cell_count() as f64])
}
