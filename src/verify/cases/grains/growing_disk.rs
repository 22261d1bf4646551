//! The sizes in a 1-D disk, against those of DustPy (Stammler & Birnstiel 2022), which solves for whole distributions.

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::run::grains_at;
use crate::solver::Goal;
use crate::theory::{peak, weighted_mean};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Problem};

const EXAMPLE: Problem =
    Problem { path: "configs/growing_disk.toml", text: include_str!("../../../../configs/growing_disk.toml") };
const CM_IN_AU: f64 = 1.495_978_707e13;

/// In au.
const RADII: [f64; 5] = [8.0, 15.0, 30.0, 60.0, 100.0];
/// Years, and at each radius the size in cm at which DustPy's mass per decade peaks. docs/validation.md has its set-up.
const DUSTPY: [(f64, [f64; 5]); 2] = [(1e5, [1.0; 5]), (3e5, [1.0; 5])];

pub fn run(trial: &mut Trial) -> Result<()> {
    let (mut simulation, mut series) = (trial.start(EXAMPLE, DEFAULT, &[])?, Vec::new());
    for (years, theirs) in DUSTPY {
        let grains = grains_at(&mut simulation, &Goal::time(years))?;
        let ours = RADII.map(|radius| {
            let near = grains.iter().filter(|grain| (grain.position[0] / radius).ln().abs() < 0.1);
            CM_IN_AU * weighted_mean(near.map(|grain| (grain.mass, grain.size.ln()))).exp()
        });
        let errors = ours.iter().zip(theirs).map(|(ours, theirs)| (ours / theirs).log2());
        trial.below(format!("log2 of the size over DustPy's, at {years:e} years"), peak(errors), 1.0);
        series.push(Series::new(format!("{years:e} years"), Mark::Line, RADII.into_iter().zip(ours)));
        series.push(Series::new("DustPy", Mark::Dashed, RADII.into_iter().zip(theirs)));
    }
    trial.chart("sizes", [PlotAxis::log("R [au]"), PlotAxis::log("grain radius [cm]")], series);
    Ok(())
}
