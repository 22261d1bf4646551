//! A stratified disk with a temperature gradient: at rest, and under the vertical shear instability.

use std::f64::consts::TAU;

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::run::Sample;
use crate::solver::Goal;
use crate::theory::{distance, peak, slope, weighted_mean};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Problem, SECOND_ORDER, Variant};

const DISK: Problem =
    Problem { path: "configs/vertical_shear.toml", text: include_str!("../../../../configs/vertical_shear.toml") };
const SOUND_SPEED: f64 = 0.05;
const ISOTHERMAL: &str =
    "gas={ density = 'R^p*exp((1/r - 1/R)/c^2)', sound_speed = 'c', velocity = 'equilibrium', noise = '1e-4*c' }";

pub fn run(trial: &mut Trial) -> Result<()> {
    for (scheme, beta) in
        trial.list(&[(DEFAULT, "0.01"), (SECOND_ORDER, "inf")], &[(DEFAULT, "inf"), (SECOND_ORDER, "0.01")])
    {
        rest(trial, scheme, beta)?;
    }
    if trial.is_full() { growth(trial) } else { Ok(()) }
}

fn rest(trial: &mut Trial, scheme: Variant, beta: &str) -> Result<()> {
    let settings = settings![
        "dust=[]",
        "gas.noise=0",
        "gas.cooling_time={beta}",
        "grid.r.cells=24",
        "grid.theta.cells=32",
        "grid.theta.width=hypot(h, theta - pi/2)",
    ];
    let mut simulation = trial.start(DISK, scheme, settings)?;
    let (start, end) = (Sample::now(&mut simulation)?, Sample::at(&mut simulation, &Goal::time(10.0 * TAU))?);
    let changes = start.cells.iter().zip(&end.cells).flat_map(|(then, now)| {
        let speed = distance(then.gas.velocity, now.gas.velocity) / SOUND_SPEED;
        [speed, now.gas.density / then.gas.density - 1.0, now.pressure / then.pressure - 1.0]
    });
    trial.below(format!("{scheme}, cooling time {beta}, largest change in 10 orbits"), peak(changes), 1e-6);
    Ok(())
}

fn growth(trial: &mut Trial) -> Result<()> {
    let (mut rates, mut curves) = (Vec::new(), Vec::new());
    // The critical beta is 0.125.
    for (name, setting) in
        [("isothermal", ISOTHERMAL), ("β = 1e-4", "constants.beta=1e-4"), ("β = 2", "constants.beta=2")]
    {
        let (mut simulation, mut points) = (trial.start(DISK, DEFAULT, settings!["dust=[]", "{setting}"])?, Vec::new());
        for orbit in (0..=60).map(f64::from) {
            let cells = Sample::at(&mut simulation, &Goal::time(TAU * orbit))?.cells;
            let square = |[outward, down, _]: [f64; 3]| (outward * outward + down * down) / SOUND_SPEED.powi(2);
            points.push((
                orbit,
                weighted_mean(cells.iter().map(|it| (it.gas.density * it.volume, square(it.gas.velocity)))),
            ));
        }
        // By then the modes stand above the noise, and they saturate later.
        rates.push(slope(&points[20..=50].iter().map(|&(orbit, energy)| (orbit, energy.ln())).collect::<Vec<_>>()));
        curves.push(Series::new(name, Mark::Line, points));
    }
    trial.near("isothermal, growth of the energy in an orbit", rates[0], 0.25, 0.05);
    trial.near("fast cooling, growth over the isothermal one", rates[1] / rates[0], 1.0, 0.05);
    trial.below("slow cooling, growth over the isothermal one", (rates[2] / rates[0]).max(0.0), 0.1);
    trial.chart("", [PlotAxis::linear("inner orbits"), PlotAxis::log("(v_{r}^{2} + v_{θ}^{2}) / c_{s}^{2}")], curves);
    Ok(())
}
