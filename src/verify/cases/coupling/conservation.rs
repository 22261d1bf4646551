//! Mass and total momentum in a periodic box without forces.

use crate::error::Result;
use crate::run::Sample;
use crate::theory::peak;
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, PAPER_CTU, PAPER_RK2, SECOND_ORDER};

pub fn run(trial: &mut Trial) -> Result<()> {
    for scheme in trial.list(&[DEFAULT, SECOND_ORDER, PAPER_CTU], &[PAPER_RK2]) {
        let mut simulation = trial.start(problem!("conservation"), scheme, &[])?;
        let (start, end) = (Sample::now(&mut simulation)?, Sample::at_end(&mut simulation)?);
        trial.below(format!("{scheme}, mass"), end.mass_change(&start), trial.rounding());
        let change = peak((0..3).map(|axis| end.momentum_change(&start, axis)));
        trial.below(format!("{scheme}, momentum"), change, trial.rounding());
    }
    Ok(())
}
