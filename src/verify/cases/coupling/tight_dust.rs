//! Dust whose stopping time is far too short for it to part from the gas.

use super::spherical_disk::thickness;
use crate::error::Result;
use crate::run::Sample;
use crate::theory::{mean, rms};
use crate::verify::Trial;
use crate::verify::problem::DEFAULT;

const WIND: f64 = 0.1;

pub fn run(trial: &mut Trial) -> Result<()> {
    let mut simulation = trial.start(problem!("tight_layer"), DEFAULT, &[])?;
    let states = [Sample::now(&mut simulation)?, Sample::at_end(&mut simulation)?];
    let [first, last] = states.map(|state| rms(state.grains.iter().map(|grain| grain.position[2])));
    trial.near("a layer in a box, height over the first", last / first, 1.0, 0.03);

    for ratio in trial.list(&[1.0], &[0.1]) {
        let mut simulation = trial.start(problem!("tight_disk"), DEFAULT, settings!["constants.ratio={ratio}"])?;
        let (start, end) = (Sample::now(&mut simulation)?, Sample::at_end(&mut simulation)?);
        trial.near(
            format!("a disk of ratio {ratio}, height over the first"),
            thickness(&end) / thickness(&start),
            1.0,
            0.03,
        );
    }
    wind_across_axis(trial)
}

/// In the innermost ring.
fn wind_across_axis(trial: &mut Trial) -> Result<()> {
    let end = Sample::at_end(&mut trial.start(problem!("axis_wind"), DEFAULT, &[])?)?;
    let edge = 2.0 * end.cells[0].centre[0];
    let errors = end.grains.iter().filter(|grain| grain.position[0] < edge).map(|grain| {
        let (sin, cos) = grain.position[1].sin_cos();
        (grain.velocity[0] / WIND - cos).hypot(grain.velocity[1] / WIND + sin)
    });
    trial.below("a wind across the axis, error of the velocity", mean(errors), 0.05);
    let density = mean(end.cells.iter().filter(|cell| cell.centre[0] < edge).map(|cell| cell.dust.density));
    trial.near("a wind across the axis, density over the first", density / 0.01, 1.0, 0.05);
    Ok(())
}
