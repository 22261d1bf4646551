//! A shear wave along the diagonal of a box decays at the rate nu k².

use std::f64::consts::TAU;

use crate::error::Result;
use crate::run::{Sample, SampledCell};
use crate::theory::mean;
use crate::verify::Trial;
use crate::verify::problem::DEFAULT;

const RATE: f64 = 0.05 * 2.0 * TAU * TAU;

pub fn run(trial: &mut Trial) -> Result<()> {
    let cells = trial.sized(16, 32);
    let (coarse, fine) = (decay_rate(trial, cells)?, decay_rate(trial, 2 * cells)?);
    trial.near(format!("decay rate at {} cells", 2 * cells), fine, RATE, 0.01 * RATE);
    trial.second_order("order", [[coarse - RATE, fine - RATE]]);
    Ok(())
}

fn decay_rate(trial: &Trial, cells: u32) -> Result<f64> {
    let mut simulation = trial.start(problem!("viscous_wave"), DEFAULT, settings!["constants.cells={cells}"])?;
    let (start, end) = (Sample::now(&mut simulation)?, Sample::at_end(&mut simulation)?);
    let amplitude = |state: &Sample| {
        let part = |SampledCell { centre: [x, y, _], gas, .. }: &SampledCell| {
            (gas.velocity[0] - gas.velocity[1]) * (TAU * (x + y)).sin()
        };
        mean(state.cells.iter().map(part))
    };
    Ok((amplitude(&start) / amplitude(&end)).ln() / end.time)
}
