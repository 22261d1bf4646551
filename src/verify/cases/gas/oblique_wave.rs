//! A dusty sound wave along the diagonal of a cube.

use crate::error::Result;
use crate::verify::Trial;
use crate::verify::cases::coupling::Wave;
use crate::verify::problem::{DEFAULT, PAPER_CTU};

pub fn run(trial: &mut Trial) -> Result<()> {
    let wave = Wave { problem: problem!("oblique_wave"), waves: [1.0; 3], stopping_time: 0.1 };
    let cells = trial.sized(16, 32);
    for scheme in trial.list(&[DEFAULT], &[PAPER_CTU]) {
        let errors = [wave.error(trial, scheme, cells)?, wave.error(trial, scheme, 2 * cells)?];
        trial.second_order(format!("{scheme}, order"), [errors]);
        trial.below(format!("{scheme}, error at {} cells", 2 * cells), errors[1], 0.01);
    }
    Ok(())
}
