//! The paper's global disk before the instability sets in: the dust's drift, and the books on what leaves and enters.

use std::f64::consts::TAU;

use crate::error::Result;
use crate::run::grains_at;
use crate::solver::Goal;
use crate::theory::{DriftEquilibrium, DustSpecies, mean};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Problem};

const DISK: Problem =
    Problem { path: "configs/global_disk.toml", text: include_str!("../../../../configs/global_disk.toml") };
const SOUND_SPEED: f64 = 0.04;
/// With this density the Stokes number is the same at every radius.
const DUST: DustSpecies = DustSpecies { epsilon: 1.0, stokes: 0.047_058_8 / SOUND_SPEED };

pub fn run(trial: &mut Trial) -> Result<()> {
    let (radial, vertical) = trial.sized((192, 4), (768, 48));
    let mut simulation = trial.start(DISK, DEFAULT, settings!["grid.R.cells={radial}", "grid.z.cells={vertical}"])?;
    let before = simulation.diagnostics()?;

    // The mixture starts on an epicycle, which the mean over radii and years takes out.
    let (drift, mut ratios) = (DriftEquilibrium::new(&[DUST], 1.5).dust[0][0], Vec::new());
    for year in 10..=30 {
        let grains = grains_at(&mut simulation, &Goal::time(TAU * f64::from(year)))?;
        let inside = grains.iter().filter(|grain| (3.0..6.0).contains(&grain.position[0]));
        ratios.push(mean(
            inside.map(|grain| grain.velocity[0] / (drift * 0.75 * SOUND_SPEED.powi(2) * grain.position[0].sqrt())),
        ));
    }
    trial.near("drift in years 10 to 30 over the analytic speed", mean(ratios), 1.0, 0.05);

    simulation.run_to(&Goal::time(TAU * trial.sized(60.0, 100.0)))?;
    let after = simulation.diagnostics()?;
    let column =
        |row: &[(String, f64)], name: &str| row.iter().find(|(column, _)| column == name).map_or(f64::NAN, |it| it.1);
    for (what, tolerance) in [("particles", 0.0), ("dust_mass", trial.rounding())] {
        let [present, lost, injected] =
            ["", "_lost", "_injected"].map(|ending| column(&after, &format!("{what}{ending}")));
        // With nothing lost or injected the books would prove nothing.
        let books = if lost > 0.0 && injected > 0.0 {
            (present + lost - injected) / column(&before, what) - 1.0
        } else {
            f64::NAN
        };
        trial.below(format!("{what}: present + lost - injected, against the first"), books, tolerance);
    }
    Ok(())
}
