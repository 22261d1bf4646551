//! A particle without drag in the shearing box: x = A cos(t), with the energy A² / 2.

use std::f64::consts::PI;

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::{Error, Result};
use crate::run::{SampledParticle, grains_at};
use crate::solver::Goal;
use crate::theory::{peak, slope};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, PAPER_RK2, SEMI_IMPLICIT_RK2, Variant};

const AMPLITUDE: f64 = 0.4;
const STEP: f64 = 0.4;

struct Sample {
    time: f64,
    x: f64,
    /// Relative to the exact energy.
    energy_error: f64,
}

pub fn run(trial: &mut Trial) -> Result<()> {
    for (advects, frame) in [(false, "standard box"), (true, "orbital advection")] {
        let exact = (0..=400).map(|k| 0.1 * f64::from(k)).map(|time| (time, AMPLITUDE * time.cos()));
        let (mut energies, mut paths) = (Vec::new(), vec![Series::new("exact", Mark::Line, exact).coloured(7)]);
        for scheme in trial.list(&[DEFAULT, SEMI_IMPLICIT_RK2], &[PAPER_RK2]) {
            let (samples, name) = (follow(trial, scheme, advects)?, format!("{frame}, {scheme}"));
            let worst = |samples: &[Sample]| peak(samples.iter().map(|sample| sample.energy_error));
            if advects {
                trial.below(format!("{name}, energy"), worst(&samples), trial.by_precision(1e-5, 1e-12));
            } else {
                // The kick turns the whole velocity, which makes it a leapfrog of frequency² 1 / (1 + dt²).
                let swing = 0.75 * STEP * STEP / (1.0 + 0.75 * STEP * STEP);
                trial.near(format!("{name}, swing of the energy"), worst(&samples), swing, 0.01 * swing);
                let growth = worst(&samples[50..]) / worst(&samples[..50]);
                trial.near(format!("{name}, late swing over early"), growth, 1.0, 0.02);
            }
            // The leading truncation error of each method.
            let lag = if advects { 1.0 / 12.0 } else { 11.0 / 24.0 } * STEP * STEP;
            trial.near(format!("{name}, frequency"), frequency(&samples), 1.0, lag);
            let curve = |value: fn(&Sample) -> f64| {
                let points = samples.iter().map(|sample| (sample.time, value(sample)));
                Series::new(scheme.name, Mark::Dashed, points).coloured(energies.len())
            };
            let (energy, path) = (curve(|sample| sample.energy_error), curve(|sample| sample.x));
            energies.push(energy);
            paths.push(path);
        }
        trial.chart(frame, [PlotAxis::linear("time"), PlotAxis::linear("relative error of the energy")], energies);
        trial.chart(frame, [PlotAxis::linear("time"), PlotAxis::linear("x").between(-0.5, 1.0)], paths);
    }
    Ok(())
}

fn follow(trial: &Trial, scheme: Variant, advects: bool) -> Result<Vec<Sample>> {
    let mut simulation = trial.start(problem!("epicycle"), scheme, settings!["scheme.orbital_advection={advects}"])?;
    let sample = |step| {
        let grains = grains_at(&mut simulation, &Goal::step(step))?;
        let lost = || Error::failure("the particle left the grid");
        let SampledParticle { position: [x, ..], velocity: [vx, vy, _], .. } = *grains.first().ok_or_else(lost)?;
        let energy = (vx * vx + (vy - 1.5 * x).powi(2)) / 2.0 - 1.5 * x * x;
        Ok(Sample { time: simulation.time(), x, energy_error: 2.0 * energy / AMPLITUDE.powi(2) - 1.0 })
    };
    (0..=100).map(sample).collect()
}

/// From the times at which x changes sign.
fn frequency(samples: &[Sample]) -> f64 {
    let crossings = samples.windows(2).filter(|pair| pair[0].x * pair[1].x < 0.0);
    let times = crossings.map(|pair| pair[0].time + STEP * pair[0].x / (pair[0].x - pair[1].x));
    slope(&Vec::from_iter(times.zip((0..).map(|k| PI * f64::from(k)))))
}
