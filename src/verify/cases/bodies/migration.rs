//! Free planets in gas, against their own torque, linear theory and the 2:1 resonance.

use std::f64::consts::TAU;

use super::{Row, Vector};
use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::theory::{mean, slope};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Problem};

/// So many rows an orbit, up to the config's end.
fn rows(trial: &Trial, problem: Problem, settings: &[String], each_orbit: u32) -> Result<Vec<Row>> {
    let mut simulation = trial.start(problem, DEFAULT, settings)?;
    let count = (simulation.model().setup.time.end / TAU * f64::from(each_orbit)).round() as u32;
    (0..=count).map(|k| Row::at(&mut simulation, TAU * f64::from(k) / f64::from(each_orbit))).collect()
}

fn history(rows: &[Row], value: impl Fn(&Row) -> f64) -> Vec<(f64, f64)> {
    rows.iter().map(|row| (row.get("time"), value(row))).collect()
}

fn drift(trial: &mut Trial) -> Result<()> {
    const MASS: f64 = 1e-5;
    let [held, free] = [settings!["planet.0.release=1e9"], settings!["planet.0.release=5*orbit"]]
        .map(|it| rows(trial, problem!("migration"), it, 4));
    let torque = mean(held?[21..].iter().map(|row| row.of_planet(0, "torque_gas")));
    // The fit of Paardekooper et al. (2011), as in the case `planet`.
    trial.near("held torque over (q/h)² Sigma", torque / ((MASS / 0.05).powi(2) * 1e-3), -2.35, 0.2 * 2.35);
    let radii = history(&free?[20..], |row| row.of_planet(0, "a"));
    trial.near("da/dt over 2 torque / (M a Omega)", slope(&radii) / (2.0 * torque / MASS), 1.0, 0.1);
    let expected =
        [0, radii.len() - 1].map(|k| (radii[k].0, radii[0].1 + 2.0 * torque / MASS * (radii[k].0 - radii[0].0)));
    let series = vec![
        Series::new("free", Mark::Line, radii),
        Series::new("by the held torque", Mark::Dashed, expected).coloured(7),
    ];
    trial.chart("migration", [PlotAxis::linear("t"), PlotAxis::linear("a")], series);
    Ok(())
}

/// Tanaka & Ward (2004): e and i fade at 0.780 and 0.544 over t_wave = h⁴ / (q Sigma).
fn damping(trial: &mut Trial) -> Result<()> {
    let (disk, local) =
        (rows(trial, problem!("damped_orbit"), &[], 8)?, rows(trial, problem!("damped_epicycle"), &[], 16)?);
    let (in_disk, in_box) = (1e-4 / (2e-5 * 0.02), 1.0 / (0.02 * 2e-4));
    for (name, rows, column, wave_time, rate) in [
        ("eccentricity", &disk, "e", in_disk, 0.780),
        ("inclination", &disk, "i", in_disk, 0.544),
        ("epicycle in a box", &local, "e", in_box, 0.780),
    ] {
        let fading = -slope(&history(&rows[16..], |row| row.of_planet(0, column).ln())) * wave_time;
        // That theory has no softening, and leaves out terms of the order of h.
        trial.near(format!("fading of the {name}, times t_wave"), fading, rate, 0.3 * rate);
    }
    Ok(())
}

/// The angle 2 lambda_outer - lambda_inner - periapsis_inner, which librates in the resonance. The orbits are nearly circles, so
/// azimuths stand for the mean longitudes.
fn resonant_angle(row: &Row) -> f64 {
    let [position, velocity] = row.motion(0);
    let apse: Vector =
        velocity.cross(&position.cross(&velocity)) / (1.0 + row.of_planet(0, "mass")) - position.normalize();
    2.0 * row.of_planet(1, "azimuth") - row.of_planet(0, "azimuth") - apse.y.atan2(apse.x)
}

fn resonance(trial: &mut Trial) -> Result<()> {
    let rows = rows(trial, problem!("resonance"), &[], 1)?;
    let ratios = history(&rows, |row| (row.of_planet(1, "a") / row.of_planet(0, "a")).powf(1.5));
    trial.near("ratio of periods in the last 100 orbits", mean(ratios[300..].iter().map(|point| point.1)), 2.0, 0.04);
    // An angle that circulates has a mean cosine near 0.
    trial.near(
        "mean cosine of the resonant angle then",
        mean(rows[300..].iter().map(|row| resonant_angle(row).cos())),
        1.0,
        0.5,
    );
    trial.chart(
        "resonance",
        [PlotAxis::linear("t"), PlotAxis::linear("ratio of periods")],
        vec![Series::new("", Mark::Line, ratios)],
    );
    Ok(())
}

pub fn run(trial: &mut Trial) -> Result<()> {
    drift(trial)?;
    damping(trial)?;
    resonance(trial)
}
