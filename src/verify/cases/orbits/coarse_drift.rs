//! Test grains drift through a cold disk on few, evenly spaced radii, against the steady drift.

use crate::error::Result;
use crate::run::{Sample, SampledParticle};
use crate::theory::{farthest_from, mean};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Variant};

const STOKES: f64 = 0.01;
/// Its inner cells are a fifth of their radius wide.
const WIDE: Variant =
    Variant::new("", &["constants.h=0.05", "grid.R.range=[0.4, 10]", "dust.0.density=0.01/R", "time.end=10*2*pi"]);

pub fn run(trial: &mut Trial) -> Result<()> {
    for cells in trial.list(&[32], &[64, 128]) {
        let end =
            Sample::at_end(&mut trial.start(problem!("coarse_drift"), DEFAULT, settings!["grid.R.cells={cells}"])?)?;
        let ratio = mean(end.grains.iter().map(|grain| over_steady_drift(grain, 0.025)));
        trial.near(format!("{cells} cells, drift over the steady one"), ratio, 1.0, 0.01);
    }
    let end = Sample::at_end(&mut trial.start(problem!("coarse_drift"), WIDE, settings!["grid.R.cells=128"])?)?;
    let ratios = [0.5, 0.7, 1.0].map(|radius: f64| {
        let near = end.grains.iter().filter(|grain| (grain.position[0] - radius).abs() < 0.03);
        mean(near.map(|grain| over_steady_drift(grain, 0.05)))
    });
    trial.near("a wide disk at R = 0.5 to 1, drift over the steady one", farthest_from(1.0, ratios), 1.0, 0.01);
    Ok(())
}

/// The gas lags the Keplerian speed by the share 1 - sqrt(1 - 2 h²).
fn over_steady_drift(grain: &SampledParticle, h: f64) -> f64 {
    let lag = (1.0 - (1.0 - 2.0 * h * h).sqrt()) / grain.position[0].sqrt();
    grain.velocity[0] * (1.0 + STOKES * STOKES) / (-2.0 * STOKES * lag)
}
