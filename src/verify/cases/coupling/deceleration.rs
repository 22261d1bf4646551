//! Equal masses of gas and dust stream through each other. The dust's speed is exp(-2 t / tau).

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::run::{Sample, grains_at};
use crate::solver::Goal;
use crate::theory::{l1, mean, peak};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, PAPER_CTU, PAPER_RK2, Problem, SEMI_IMPLICIT_CTU, SEMI_IMPLICIT_RK2, Variant};

const PROBLEM: Problem = problem!("deceleration");

pub fn run(trial: &mut Trial) -> Result<()> {
    let (counts, mut curves) = (trial.list(&[10, 20], &[63, 200, 632, 2000, 6325, 20000]), Vec::new());
    for scheme in trial.list(&[PAPER_RK2, SEMI_IMPLICIT_RK2, DEFAULT], &[PAPER_CTU, SEMI_IMPLICIT_CTU]) {
        let runs = counts.iter().map(|&steps| gentle(trial, scheme, steps)).collect::<Result<Vec<_>>>()?;
        trial.second_order(format!("{scheme}, order of the position"), [[runs[0].0, runs[1].0]]);
        // Rounding errors add up as the root of the number of steps, counted here in thousands.
        let momenta = runs.iter().zip(&counts).map(|(run, &steps)| run.1 / (f64::from(steps) / 1e3).sqrt().max(1.0));
        trial.below(format!("{scheme}, momentum"), peak(momenta), trial.rounding());
        let points = counts.iter().zip(runs).map(|(&steps, run)| (1.0 / f64::from(steps), run.0));
        curves.push(Series::new(scheme.name, Mark::LineAndMarkers, points));
    }
    trial.chart("τ = 2", [PlotAxis::log("time step"), PlotAxis::log("position error")], curves);

    // The paper's figures, to the digits that it prints.
    let published = [
        (SEMI_IMPLICIT_RK2, 0.2, 0.068, 5e-4),
        (SEMI_IMPLICIT_RK2, 0.02, 0.60, 5e-3),
        (PAPER_RK2, 0.2, 6.1e-4, 5e-6),
        (PAPER_RK2, 0.02, 0.0, trial.rounding()),
    ];
    let mut curves = Vec::new();
    for (scheme, tau, expected, tolerance) in published {
        let speeds = stiff(trial, scheme, tau)?;
        let error = l1(speeds.iter().map(|(time, speed)| speed - (-2.0 * time / tau).exp()));
        trial.near(format!("{scheme}, error at tau = {tau}"), error, expected, tolerance);
        let pusher = if scheme == PAPER_RK2 { "exponential" } else { "semi-implicit" };
        curves.push(Series::new(format!("{pusher}, τ = {tau}"), Mark::LineAndMarkers, speeds));
    }
    trial.chart("time step 1", [PlotAxis::linear("time"), PlotAxis::linear("dust velocity")], curves);
    Ok(())
}

/// The error of the position at t = 1, and the total momentum over that of the dust at the start.
fn gentle(trial: &Trial, scheme: Variant, steps: u32) -> Result<(f64, f64)> {
    let mut simulation = trial.start(PROBLEM, scheme, settings!["time.step=1/{steps}"])?;
    let (start, end) = (Sample::now(&mut simulation)?, Sample::at(&mut simulation, &Goal::step(steps.into()))?);
    let travelled = 1.0 - (-end.time).exp();
    let errors = start.grains.iter().zip(&end.grains).map(|(from, to)| to.position[0] - from.position[0] - travelled);
    Ok((peak(errors), end.momentum(0) / start.gas_mass()))
}

fn stiff(trial: &Trial, scheme: Variant, tau: f64) -> Result<Vec<(f64, f64)>> {
    let mut simulation = trial.start(PROBLEM, scheme, settings!["time.step=1", "dust.0.stopping_time={tau}"])?;
    let sample = |step: u32| {
        let grains = grains_at(&mut simulation, &Goal::step(step.into()))?;
        Ok((step.into(), mean(grains.iter().map(|grain| grain.velocity[0]))))
    };
    (0..=10).map(sample).collect()
}
