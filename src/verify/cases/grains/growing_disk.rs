//! The sizes in a 1-D disk, against those of DustPy (Stammler & Birnstiel 2022), which solves for whole distributions.

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::run::Sample;

use crate::theory::weighted_mean;
use crate::verify::Trial;
use crate::verify::problem::{Problem, Variant};

const EXAMPLE: Problem =
    Problem { path: "configs/growing_disk.toml", text: include_str!("../../../../configs/growing_disk.toml") };
const CM_IN_AU: f64 = 1.495_978_707e13;

const DRIFT: &[&str] = &["constants.v_frag=10*m/s", "grid.R.range.0=15*au", "grid.R.cells=48", "time.end=3e5*yr"];

/// Radii in au, each with the size in cm at which DustPy's mass per decade peaks at the end. docs/growth.md has its set-up.
const DUSTPY: [(Variant, &[(f64, f64)]); 2] = [
    (Variant::new("fragmentation", &[]), &[(8.0, 0.3615), (15.0, 0.2317), (30.0, 0.1222)]),
    (Variant::new("drift", DRIFT), &[(30.0, 0.2638), (60.0, 0.0637), (100.0, 0.0155)]),
];

pub fn run(trial: &mut Trial) -> Result<()> {
    for (limit, theirs) in DUSTPY {
        let (grains, mut ours) = (Sample::at_end(&mut trial.start(EXAMPLE, limit, &[])?)?.grains, Vec::new());
        for &(radius, their_size) in theirs {
            let near = grains.iter().filter(|grain| (grain.position[0] / radius).ln().abs() < 0.1);
            let size = CM_IN_AU * weighted_mean(near.map(|grain| (grain.mass, grain.size.ln()))).exp();
            trial.near(
                format!("limited by {limit}, log2 of the size over DustPy's at {radius} au"),
                (size / their_size).log2(),
                0.0,
                1.0,
            );
            ours.push((radius, size));
        }
        let series = vec![
            Series::new("graindrift", Mark::Line, ours),
            Series::new("DustPy", Mark::Dashed, theirs.iter().copied()),
        ];
        trial.chart(
            format!("limited by {limit}"),
            [PlotAxis::log("R [au]"), PlotAxis::log("grain radius [cm]")],
            series,
        );
    }
    Ok(())
}
