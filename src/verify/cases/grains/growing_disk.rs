//! The sizes in a 1-D disk, against those of DustPy (Stammler & Birnstiel 2022), which solves for whole distributions.

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::run::Sample;

use crate::theory::weighted_mean;
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Problem};

const EXAMPLE: Problem =
    Problem { path: "configs/growing_disk.toml", text: include_str!("../../../../configs/growing_disk.toml") };
const CM_IN_AU: f64 = 1.495_978_707e13;

/// In au. Fragmentation limits the size at the first three, and drift at the others.
const RADII: [f64; 5] = [8.0, 15.0, 30.0, 60.0, 100.0];
/// At each, the size in cm at which DustPy's mass per decade peaks at the end. docs/growth.md has its set-up.
const DUSTPY: [f64; 5] = [0.3614, 0.2315, 0.1216, 0.0413, 0.0096];

pub fn run(trial: &mut Trial) -> Result<()> {
    let grains = Sample::at_end(&mut trial.start(EXAMPLE, DEFAULT, &[])?)?.grains;
    let ours = RADII.map(|radius| {
        let near = grains.iter().filter(|grain| (grain.position[0] / radius).ln().abs() < 0.1);
        CM_IN_AU * weighted_mean(near.map(|grain| (grain.mass, grain.size.ln()))).exp()
    });
    for ((radius, ours), theirs) in RADII.into_iter().zip(ours).zip(DUSTPY) {
        trial.near(format!("log2 of the size over DustPy's, at {radius} au"), (ours / theirs).log2(), 0.0, 1.0);
    }
    let series = [("graindrift", Mark::Line, ours), ("DustPy", Mark::Dashed, DUSTPY)]
        .map(|(name, mark, sizes)| Series::new(name, mark, RADII.into_iter().zip(sizes)));
    trial.chart("sizes", [PlotAxis::log("R [au]"), PlotAxis::log("grain radius [cm]")], series.into());
    Ok(())
}
