//! A stratified disk with tightly coupled dust, which is in equilibrium as one fluid, over 10 orbits.

use crate::error::Result;
use crate::run::Sample;
use crate::theory::{distance, rms};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Problem, SECOND_ORDER};

const PROBLEM: Problem = problem!("spherical_disk");
const SOUND_SPEED: f64 = 0.1;

pub fn run(trial: &mut Trial) -> Result<()> {
    let cells = trial.sized(8, 16);
    for scheme in trial.list(&[DEFAULT], &[SECOND_ORDER]) {
        let mut simulation = trial.start(PROBLEM, scheme, settings!["constants.cells={cells}"])?;
        let (start, end) = (Sample::now(&mut simulation)?, Sample::at_end(&mut simulation)?);
        let pairs = || start.cells.iter().zip(&end.cells).map(|(before, after)| (before.gas, after.gas));
        let density = rms(pairs().map(|(before, after)| after.density / before.density - 1.0));
        trial.below(format!("{scheme}, change of the gas density"), density, 0.01);
        let velocity = rms(pairs().map(|(before, after)| distance(before.velocity, after.velocity)));
        trial.below(format!("{scheme}, change of the gas velocity over cs"), velocity / SOUND_SPEED, 0.02);
        trial.near(format!("{scheme}, dust thickness over the first"), thickness(&end) / thickness(&start), 1.0, 0.02);
        trial.below(format!("{scheme}, mass"), end.mass_change(&start), trial.rounding());
        trial.below(format!("{scheme}, angular momentum"), end.momentum_change(&start, 2), trial.rounding());
    }
    if trial.is_full() {
        // The dust's weight upsets the gas's discrete balance, and with this preset the dust follows the flow that results.
        let swelling = |cells: u32| -> Result<f64> {
            let settings = settings!["constants.cells={cells}", "constants.ratio=0.1", "grid.phi.cells=2"];
            let mut simulation = trial.start(PROBLEM, SECOND_ORDER, settings)?;
            let first = thickness(&Sample::now(&mut simulation)?);
            Ok(thickness(&Sample::at_end(&mut simulation)?) / first - 1.0)
        };
        let errors = [swelling(8)?, swelling(16)?];
        trial.second_order("second_order, ten times the dust, order of its swelling", [errors]);
    }
    Ok(())
}

pub fn thickness(state: &Sample) -> f64 {
    rms(state.grains.iter().map(|grain| grain.position[0] * grain.position[1].cos()))
}
