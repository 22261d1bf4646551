//! Case BA in its saturated state, against Athena++ (Baronett, Yang & Zhu 2024) at the same resolution.

use std::f64::consts::TAU;

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::solver::Goal;
use crate::theory::mean;
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Problem, SECOND_ORDER};

const BA: Problem = Problem { path: "configs/ba.toml", text: include_str!("../../../../configs/ba.toml") };
/// Means over orbits 50 to 100, in units of the sound speed; the drift is -0.51 eta vK.
const PUBLISHED: [(&str, f64); 4] = [
    ("gas_dispersion_v1", 0.0118),
    ("gas_dispersion_v2", 0.0181),
    ("gas_dispersion_v3", 0.0390),
    ("dust_mean_v1", -0.51 * 0.05),
];

pub fn run(trial: &mut Trial) -> Result<()> {
    // The dearer preset is followed for less long, and averaged from when it has saturated.
    for (scheme, from, end) in [(SECOND_ORDER, 50.0, 100), (DEFAULT, 40.0, 60)] {
        let mut simulation = trial.start(BA, scheme, &[])?;
        let mut histories = PUBLISHED.map(|_| Vec::new());
        for orbits in (1..=4 * end).map(|quarter| f64::from(quarter) / 4.0) {
            simulation.run_to(&Goal { pause_time: TAU * orbits, ..Goal::NEVER })?;
            for (name, value) in simulation.diagnostics()? {
                if let Some(k) = PUBLISHED.iter().position(|(column, _)| *column == name) {
                    histories[k].push((orbits, value));
                }
            }
        }
        let mut series = Vec::new();
        for ((name, published), history) in PUBLISHED.into_iter().zip(histories) {
            let saturated = mean(history.iter().filter(|point| point.0 >= from).map(|point| point.1));
            trial.near(format!("{scheme}, {name}"), saturated, published, 0.25 * published.abs());
            series.push(Series::new(name, Mark::Line, history));
        }
        trial.chart(scheme.name, [PlotAxis::linear("orbits"), PlotAxis::linear("speed / c_{s}")], series);
    }
    Ok(())
}
