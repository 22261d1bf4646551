//! A clump of three times the Roche density stays bound, whatever its grains' size.

use crate::error::Result;
use crate::run::History;
use crate::theory::least;
use crate::verify::Trial;
use crate::verify::problem::DEFAULT;

pub fn run(trial: &mut Trial) -> Result<()> {
    for stokes in [0.1, 0.3, 1.0] {
        let mut simulation =
            trial.start(problem!("bound_clump"), DEFAULT, settings!["dust.0.stopping_time={stokes}"])?;
        let history = History::of(&mut simulation, [1.5, 2.0, 2.5, 3.0])?;
        // The mesh smears the clump's rim below that density.
        let name = format!("St {stokes}, least share of the dust above the Roche density");
        trial.near(name, least(history.column("dust_above_roche")), 1.0, 0.2);
    }
    Ok(())
}
