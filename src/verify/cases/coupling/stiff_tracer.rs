//! A tightly coupled grain in rigidly rotating gas keeps its radius, at Omega dt = 0.05.

use std::f64::consts::{PI, TAU};

use crate::error::Result;
use crate::run::grains_at;
use crate::solver::Goal;
use crate::theory::{distance, mean};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, PAPER_RK2};

pub fn run(trial: &mut Trial) -> Result<()> {
    // The paper's positions are first order here: each step widens the circle by (Omega dt)² / 2.
    for (scheme, expected, tolerance) in [(DEFAULT, 0.0, 1e-3), (PAPER_RK2, (PI * 0.05).exp_m1(), 0.01)] {
        let mut simulation = trial.start(problem!("stiff_tracer"), scheme, &[])?;
        let grains = grains_at(&mut simulation, &Goal::time(TAU))?;
        let radius = mean(grains.iter().map(|grain| distance(grain.position, [0.0; 3])));
        trial.near(format!("{scheme}, change of radius in a turn"), radius - 1.0, expected, tolerance);
        let angle = mean(grains.iter().map(|grain| grain.position[1].atan2(grain.position[0])));
        trial.near(format!("{scheme}, angle after a turn"), angle, 0.0, 0.05);
    }
    Ok(())
}
