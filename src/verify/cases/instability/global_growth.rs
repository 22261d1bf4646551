//! The paper's global disk at its 1536 x 96 cells' size: the streaming instability's growth rates in three narrow rings.

use std::f64::consts::TAU;

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::solver::Goal;
use crate::theory::mean;
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, PAPER_RK2, Variant};
use crate::verify::ring_growth::ring_growth_rate;

const RINGS: [f64; 3] = [3.5, 4.5, 5.5];
/// In units of the local orbital frequency.
const PAPER_AT_1536: [f64; 3] = [0.081, 0.100, 0.116];
const PAPER_AT_3072: [f64; 3] = [0.115, 0.152, 0.144];
const FASTEST_LINEAR_MODE: f64 = 0.17;

/// The paper's method must repeat the rate of each ring. The default must reach those of twice the resolution, in the
/// mean: a single ring's rate moves by 14% with the window of the fit.
pub fn run(trial: &mut Trial) -> Result<()> {
    for (scheme, published, margin, orbits) in
        [(PAPER_RK2, PAPER_AT_1536, 0.25, 22.0), (DEFAULT, PAPER_AT_3072, 0.15, 14.0)]
    {
        let (mut rates, mut series) = (Vec::new(), Vec::new());
        for (radius, theirs) in RINGS.into_iter().zip(published) {
            let history = history(trial, scheme, radius, orbits)?;
            let rate = ring_growth_rate(radius, &history);
            trial.below(format!("{scheme}, R = {radius}"), rate, 1.1 * FASTEST_LINEAR_MODE);
            if scheme == PAPER_RK2 {
                trial.near(format!("{scheme}, R = {radius}, against the paper"), rate, theirs, margin * theirs);
            }
            rates.push(rate);
            series.push(Series::new(format!("R = {radius}"), Mark::Line, history));
        }
        trial.near(format!("{scheme}, mean of the rings"), mean(rates), mean(published), margin * mean(published));
        trial.chart(scheme.name, [PlotAxis::linear("years"), PlotAxis::log("change of the dust's density")], series);
    }
    Ok(())
}

/// Each year with the largest change of the dust's density in the ring, for a number of local orbits.
fn history(trial: &Trial, scheme: Variant, radius: f64, orbits: f64) -> Result<Vec<(f64, f64)>> {
    let mut simulation =
        trial.start(problem!("annulus"), scheme, settings!["constants.ring={radius}", "constants.orbits={orbits}"])?;
    let mut history = Vec::new();
    for year in (1..=(orbits * radius.powf(1.5)) as u32).map(f64::from) {
        simulation.run_to(&Goal { pause_time: TAU * year, ..Goal::NEVER })?;
        history.extend(
            simulation
                .diagnostics()?
                .into_iter()
                .filter(|(name, _)| name == "change")
                .map(|(_, change)| (year, change)),
        );
    }
    Ok(history)
}
