//! Streaming modes on grids too coarse for the paper's method.

use crate::error::Result;
use crate::verify::Trial;
use crate::verify::growth::{LIN_A, LIN_B, THREE_SPECIES};
use crate::verify::problem::DEFAULT;

pub fn run(trial: &mut Trial) -> Result<()> {
    for (mode, cells, share) in [(LIN_A, 8, 0.05), (LIN_A, 16, 0.05), (LIN_B, 32, 0.06), (THREE_SPECIES, 16, 0.05)] {
        let (exact, [rate, ..]) = (mode.exact_rate()?, mode.rates(trial, DEFAULT, cells, trial.sized(2.0, 6.0))?);
        trial.near(format!("{}, {cells} cells", mode.name), rate, exact, share * exact);
    }
    Ok(())
}
