//! Growth rates with the automatic particle cadence, against one particle step a gas step.

use crate::error::Result;
use crate::verify::Trial;
use crate::verify::growth::{LIN_A, LIN_B};
use crate::verify::problem::{DEFAULT, SECOND_ORDER, Variant};

const EVERY_STEP: Variant = Variant::new("", &["scheme.particle_cadence=1"]);
const SECOND_ORDER_EVERY_STEP: Variant = Variant::new("", &["scheme.preset=second_order", "scheme.particle_cadence=1"]);

pub fn run(trial: &mut Trial) -> Result<()> {
    let runs = [
        (LIN_A, 16, DEFAULT, EVERY_STEP),
        (LIN_B, 32, DEFAULT, EVERY_STEP),
        (LIN_A, 32, SECOND_ORDER, SECOND_ORDER_EVERY_STEP),
    ];
    for (mode, cells, automatic, every_step) in runs {
        let [rate, ..] = mode.rates(trial, automatic, cells, 6.0)?;
        let [expected, ..] = mode.rates(trial, every_step, cells, 6.0)?;
        trial.near(format!("{}, {automatic}, {cells} cells", mode.name), rate, expected, 0.01 * expected.abs());
    }
    Ok(())
}
