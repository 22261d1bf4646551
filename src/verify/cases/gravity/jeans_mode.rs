//! The growth rate of cold dust that gathers under its own gravity, in gas at rest.

use std::f64::consts::TAU;

use crate::error::Result;
use crate::run::Sample;
use crate::solver::Goal;
use crate::theory::jeans_rate;
use crate::verify::Trial;
use crate::verify::problem::DEFAULT;

pub fn run(trial: &mut Trial) -> Result<()> {
    let rate = |cells: u32| -> Result<f64> {
        let mut simulation = trial.start(problem!("jeans_mode"), DEFAULT, settings!["constants.cells={cells}"])?;
        // By time 2 the decaying mode is gone.
        let [early, late] = [2.0, 12.0].map(|time| Sample::at(&mut simulation, &Goal::time(time)));
        let amplitude = |state: Sample| state.wave([TAU, 0.0], |cell| cell.dust.density);
        Ok((amplitude(late?) / amplitude(early?)).ln() / 10.0)
    };
    let (rates, exact) = ([rate(16)?, rate(32)?], jeans_rate(1.0, 0.1));
    trial.near("growth rate at 32 cells", rates[1], exact, 0.02 * exact);
    trial.second_order("order", [rates.map(|rate| (rate - exact).abs())]);
    Ok(())
}
