//! Weighted particles keep well-mixed dust resolved up to 4 scale heights, while diffusion mixes them.

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::run::grains_at;
use crate::solver::Goal;
use crate::theory::{mean, peak};
use crate::verify::Trial;
use crate::verify::problem::DEFAULT;

/// The quick form pools its few particles over four planes and eight times. The full one takes each plane at the end.
/// Either has over 2000 particles in a mean, which puts 10% at more than three standard errors.
pub fn run(trial: &mut Trial) -> Result<()> {
    let (cells, layers, samples) = trial.sized((48, 8, 8), (2048, 32, 1));
    let mut simulation = trial.start(problem!("weighted_layer"), DEFAULT, settings!["grid.x.cells={cells}"])?;
    let (thickness, first) = (4.0 / layers as f64, grains_at(&mut simulation, &Goal::step(0))?);
    let (mut densities, mut last) = (vec![0.0; layers], Vec::new());
    for sample in (0..samples).rev() {
        last = grains_at(&mut simulation, &Goal::time(30.0 - 2.0 * f64::from(sample)))?;
        for grain in last.iter().filter(|grain| grain.position[2] < 4.0) {
            densities[(grain.position[2] / thickness) as usize] += grain.mass / (64.0 * thickness * f64::from(samples));
        }
    }
    let height = |layer: usize, share: f64| (layer as f64 + share) * thickness;
    let exact =
        |layer: usize| mean((0..32).map(|k| 0.01 * (-0.5 * height(layer, (f64::from(k) + 0.5) / 32.0).powi(2)).exp()));
    let ratios = Vec::from_iter((0..layers).map(|layer| (height(layer, 0.5), densities[layer] / exact(layer))));
    trial.below("plane averages up to 4 H, against the gas's profile", peak(ratios.iter().map(|it| it.1 - 1.0)), 0.1);
    let [before, after] = [&first, &last].map(|grains| grains.iter().map(|grain| grain.mass).sum::<f64>());
    trial.near("mass, over the first", after / before, 1.0, trial.rounding());
    // Masses stay within a factor of 2 of their targets, and so does the number.
    trial.below(
        "log2 of the particles' number, over the first",
        (last.len() as f64 / first.len() as f64).log2().abs(),
        1.0,
    );
    let axes = [PlotAxis::linear("z / H"), PlotAxis::linear("density / true density")];
    trial.chart("plane averages", axes, vec![Series::new("", Mark::Line, ratios)]);
    Ok(())
}
