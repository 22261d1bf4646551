//! Tight dust in the gap and the shocks of a Jupiter-mass planet must keep its ratio to the gas.

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::run::{Sample, SampledCell};
use crate::theory::farthest_from;
use crate::verify::Trial;
use crate::verify::problem::DEFAULT;

const MASS: f64 = 1e-3;
const RINGS: usize = 96;
const UNDAMPED: std::ops::Range<f64> = 0.6..2.2;

pub fn run(trial: &mut Trial) -> Result<()> {
    let end = Sample::at_end(&mut trial.start(problem!("tight_gap"), DEFAULT, &[])?)?;
    let rings = (0..RINGS).map(|ring| (end.cells[ring].centre[0], enrichment(end.cells[ring..].iter().step_by(RINGS))));
    let rings: Vec<_> = rings.filter(|(radius, _)| UNDAMPED.contains(radius)).collect();
    trial.near("dust over gas in the worst ring", farthest_from(1.0, rings.iter().map(|ring| ring.1)), 1.0, 0.1);

    let azimuth = (1.0 + MASS).sqrt() * end.time;
    let is_in_hill_sphere = |cell: &&SampledCell| {
        let (sin, cos) = (cell.centre[1] - azimuth).sin_cos();
        (cell.centre[0] * cos - 1.0).hypot(cell.centre[0] * sin) < (MASS / 3.0).cbrt()
    };
    trial.near("dust over gas in the Hill sphere", enrichment(end.cells.iter().filter(is_in_hill_sphere)), 1.0, 0.3);
    let axes = [PlotAxis::linear("R"), PlotAxis::linear("dust over gas / its first value")];
    trial.chart("", axes, vec![Series::new("", Mark::Line, rings)]);
    Ok(())
}

/// The ratio of the masses, over its first value.
fn enrichment<'a>(cells: impl Iterator<Item = &'a SampledCell>) -> f64 {
    let (dust, gas) = cells
        .fold((0.0, 0.0), |(dust, gas), it| (dust + it.dust.density * it.volume, gas + it.gas.density * it.volume));
    dust / gas / 0.01
}
