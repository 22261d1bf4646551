//! Sound in an ideal gas: adiabatic, and with cooling times from 1e-4 to 1e4 periods.

use num_complex::Complex64;
use std::f64::consts::TAU;

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::run::{Sample, SampledCell};
use crate::solver::Goal;
use crate::theory::{cooled_frequency, l1};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, SECOND_ORDER, Variant};

const GAMMA: f64 = 1.4;
const AMPLITUDE: f64 = 1e-6;

pub fn run(trial: &mut Trial) -> Result<()> {
    let errors = [adiabatic_error(trial, SECOND_ORDER, 128)?, adiabatic_error(trial, SECOND_ORDER, 256)?];
    trial.second_order("adiabatic, second_order, order", [errors]);
    trial.below("adiabatic, second_order, error at 256 cells", errors[1], 1e-3);
    let ratio = adiabatic_error(trial, DEFAULT, 64)? / adiabatic_error(trial, DEFAULT, 32)?;
    trial.below("adiabatic, default, error at 64 cells over that at 32", ratio, 0.3);

    let mut series = Vec::new();
    for (scheme, cells, powers) in [(SECOND_ORDER, 1024, &[-4, -2, -1, 1, 4]), (DEFAULT, 512, &[-4, -3, -1, 2, 4])] {
        let mut points = Vec::new();
        for periods in trial.sized(powers.to_vec(), (-4..=4).collect()).into_iter().map(|power| 10_f64.powi(power)) {
            let (ours, exact) = (frequency(trial, scheme, cells, periods)?, cooled_frequency(GAMMA, TAU * periods));
            let name = format!("{scheme}, cooling in {periods:e} periods");
            trial.near(format!("{name}, frequency over the exact one"), ours.re / exact.re, 1.0, 1e-4);
            // At these cells the schemes' own damping is below 2% of the weakest here.
            trial.near(format!("{name}, damping over the exact one"), ours.im / exact.im, 1.0, 0.03);
            points.push((periods, -ours.im));
        }
        series.push(Series::new(scheme.name, Mark::Markers, points));
    }
    let times = (-40..=40).map(|tenth| 10_f64.powf(f64::from(tenth) / 10.0));
    let exact = times.map(|periods| (periods, -cooled_frequency(GAMMA, TAU * periods).im));
    series.push(Series::new("exact", Mark::Line, exact).coloured(7));
    trial.chart("", [PlotAxis::log("cooling time / period"), PlotAxis::log("damping rate / k c_{s}")], series);
    Ok(())
}

fn adiabatic_error(trial: &Trial, scheme: Variant, cells: u32) -> Result<f64> {
    let end = Sample::at_end(&mut trial.start(problem!("cooling_wave"), scheme, settings!["grid.x.cells={cells}"])?)?;
    Ok(l1(end.cells.iter().flat_map(|SampledCell { centre, gas, pressure, .. }| {
        let waves = [gas.density - 1.0, gas.velocity[0] / GAMMA.sqrt(), (pressure - 1.0) / GAMMA];
        waves.map(|wave| wave / AMPLITUDE - (TAU * (centre[0] - GAMMA.sqrt() * end.time)).cos())
    })))
}

/// Over k cs. The gas cools towards its first temperature, so that must be even, and the wave cannot start as a pure
/// mode. The mode's left eigenvector picks it out.
fn frequency(trial: &Trial, scheme: Variant, cells: u32, periods: f64) -> Result<Complex64> {
    let settings = settings!["grid.x.cells={cells}", "gas.cooling_time={periods}", "constants.warmth=0"];
    let mut simulation = trial.start(problem!("cooling_wave"), scheme, settings)?;
    let (exact, cooling) = (cooled_frequency(GAMMA, TAU * periods), Complex64::I / (TAU * periods));
    let mut amplitude = |time: f64| -> Result<Complex64> {
        let state = Sample::at(&mut simulation, &Goal::time(time))?;
        let part = |cell: &SampledCell| {
            let (density, pressure) = (cell.gas.density - 1.0, cell.pressure - 1.0);
            let own = exact * cell.gas.velocity[0] + density + (pressure - density) * exact / (exact + cooling);
            own * Complex64::cis(-TAU * cell.centre[0])
        };
        Ok(state.cells.iter().map(part).sum())
    };
    let (first, last) = (amplitude(0.0)?, amplitude(1.0)?);
    Ok(exact + Complex64::I * (last / first * (Complex64::I * exact * TAU).exp()).ln() / TAU)
}
