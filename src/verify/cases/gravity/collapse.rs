//! A cold, uniform sphere falls together at sqrt(3 pi / 32 G rho), which is 1 here.
//!
//! The grid softens only its edge, so the inner half is measured. The periodic images add a tide without a trace, which
//! leaves its volume alone to first order.

use crate::error::Result;
use crate::mesh::cells_between;
use crate::run::Sample;
use crate::setup::{DustSource, ListedParticle};
use crate::theory::{distance, fallen_share, rms};
use crate::verify::Trial;
use crate::verify::problem::DEFAULT;

const RADIUS: f64 = 2.0;
/// Half a cell.
const SPACING: f64 = 0.1;

pub fn run(trial: &mut Trial) -> Result<()> {
    let times = trial.list(&[16], &[32, 64]).into_iter().map(|steps| time_of_fall(trial, steps));
    let times = times.collect::<Result<Vec<_>>>()?;
    trial.near("time of free fall", times[0], 1.0, 0.02);
    if let [long, middling, short] = times[..] {
        trial.second_order("order in the step", [[long - middling, middling - short].map(f64::abs)]);
    }
    Ok(())
}

fn time_of_fall(trial: &Trial, steps: u32) -> Result<f64> {
    let reach = (RADIUS / SPACING) as i64;
    let points = cells_between([-reach; 3], [reach; 3]).map(|point| point.map(|it| (it as f64 + 0.5) * SPACING));
    let particle =
        |position: [f64; 3]| ListedParticle { position, velocity: [0.0; 3], mass: SPACING.powi(3), size: 0.0 };
    let mut config = trial.config(problem!("collapse"), DEFAULT, settings!["constants.steps={steps}"])?;
    config.setup.species[0].source =
        DustSource::List(points.filter(|&point| distance(point, [0.0; 3]) < RADIUS).map(particle).collect());
    let mut simulation = trial.start_from(&config)?;
    let (first, last) = (Sample::now(&mut simulation)?, Sample::at_end(&mut simulation)?);
    let pairs = first.grains.iter().zip(&last.grains);
    let inner: Vec<_> = pairs.filter(|(then, _)| distance(then.position, [0.0; 3]) < RADIUS / 2.0).collect();
    let shrunk = |a: usize| rms(inner.iter().map(|it| it.1.position[a])) / rms(inner.iter().map(|it| it.0.position[a]));
    Ok(last.time / fallen_share((0..3).map(shrunk).product::<f64>().cbrt()))
}
