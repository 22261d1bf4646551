//! The example of a layer that clumps only because its grains grow.

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::run::Sample;
use crate::solver::Goal;
use crate::theory::{mean, peak};
use crate::verify::Trial;
use crate::verify::problem::{Problem, Variant};

const EXAMPLE: Problem =
    Problem { path: "configs/growing_layer.toml", text: include_str!("../../../../configs/growing_layer.toml") };
const VARIANTS: [Variant; 2] = [Variant::new("growing", &[]), Variant::new("not growing", &["dust.0.growth.speed=0"])];
const COLUMNS: usize = 64;

/// Clumps show in the surface density, which settling alone does not change. With 192 particles a column, chance raises
/// its peak by a fifth.
pub fn run(trial: &mut Trial) -> Result<()> {
    let mut histories = Vec::new();
    for variant in VARIANTS {
        let (mut simulation, mut history) = (trial.start(EXAMPLE, variant, &[])?, Vec::new());
        for orbit in (0..=9).map(f64::from) {
            let cells = Sample::at(&mut simulation, &Goal::time(std::f64::consts::TAU * orbit))?.cells;
            let column = |i: usize| mean(cells.iter().skip(i).step_by(COLUMNS).map(|cell| cell.dust.density));
            history.push((orbit, peak((0..COLUMNS).map(column)) / mean((0..COLUMNS).map(column))));
        }
        histories.push(history);
    }
    let [growing, fixed] = [0, 1].map(|k| mean(histories[k][6..].iter().map(|it| it.1)));
    trial.below("mean surface density over its peak, growing", 1.0 / growing, 0.25);
    trial.below("peak surface density over its mean, not growing", fixed, 2.0);
    let series = VARIANTS.iter().zip(histories).map(|(variant, points)| Series::new(variant.name, Mark::Line, points));
    trial.chart(
        "clumping",
        [PlotAxis::linear("orbits"), PlotAxis::log("peak surface density / mean")],
        series.collect(),
    );
    Ok(())
}
