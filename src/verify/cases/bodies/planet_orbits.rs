//! One planet against Kepler's equation, and two against the three-body problem in a frame at rest.

use std::f64::consts::TAU;

use super::{Row, Vector};
use crate::error::Result;
use crate::theory::{KeplerOrbit, integrate};
use crate::verify::Trial;
use crate::verify::problem::DEFAULT;

/// Of the star and the planets.
const MASSES: [f64; 3] = [1.0, 1e-3, 3e-3];

/// Three positions, then three velocities.
fn three_bodies(_: f64, state: [f64; 18]) -> [f64; 18] {
    let place = |k: usize| Vector::from_column_slice(&state[3 * k..][..3]);
    let pull = |i: usize| -> Vector {
        (0..3)
            .filter(|&j| j != i)
            .map(|j| MASSES[j] * (place(j) - place(i)) / (place(j) - place(i)).norm().powi(3))
            .sum()
    };
    std::array::from_fn(|k| if k < 9 { state[9 + k] } else { pull(k / 3 - 3)[k % 3] })
}

pub fn run(trial: &mut Trial) -> Result<()> {
    let (orbits, attraction) = (trial.sized(3.3, 1000.3), MASSES[0] + MASSES[1]);
    let mut simulation = trial.start(problem!("planet_orbits"), DEFAULT, &[])?;
    let [position, velocity] = Row::at(&mut simulation, 0.0)?.motion(0);
    // The node lies at the azimuth -1, and the periapsis 1 radian on from it.
    let spin = (attraction * (1.0 - 0.6_f64.powi(2))).sqrt();
    let pole = Vector::new(-1_f64.sin() * 0.4_f64.sin(), -1_f64.cos() * 0.4_f64.sin(), 0.4_f64.cos());
    trial.below("first angular momentum, error", (position.cross(&velocity) - spin * pole).norm(), 1e-12);
    let eccentricity = velocity.cross(&position.cross(&velocity)) / attraction - position.normalize();
    trial.near("height of the first periapsis", eccentricity.z, 0.6 * 1_f64.sin() * 0.4_f64.sin(), 1e-12);

    let (kepler, end) =
        (KeplerOrbit::new(attraction, position.into(), velocity.into())?, Row::at(&mut simulation, TAU * orbits)?);
    let ([position, velocity], exact) = (end.motion(0), kepler.at(end.get("time")).position);
    // Each of 200 steps an orbit errs by 1e-14, and an error in the energy grows into one in the phase.
    let drift = 2e-12 * orbits;
    trial.near("energy", 0.5 * velocity.norm_squared() - attraction / position.norm(), kepler.energy(), drift);
    trial.below("distance from Kepler's place", (position - Vector::from(exact)).norm(), 30.0 * orbits * drift);
    trial.near("height that formulas see", end.get("seen_z"), position.z, trial.by_precision(1e-6, 1e-8));

    let feeling = settings!["planet.0.feels=['planets']", "planet.1.feels=['planets']"];
    let mut simulation = trial.start(problem!("planet_orbits"), DEFAULT, feeling)?;
    let first = Row::at(&mut simulation, 0.0)?;
    let start = [0, 1].map(|part| [Vector::zeros(), first.motion(0)[part], first.motion(1)[part]]).concat();
    let end = Row::at(&mut simulation, TAU * trial.sized(2.0, 30.0))?;
    let exact = integrate(three_bodies, std::array::from_fn(|k| start[k / 3][k % 3]), &[end.get("time")])?[0];
    let miss = |k: usize| (end.motion(k)[0] - Vector::from_fn(|a, _| exact[3 * k + 3 + a] - exact[a])).norm();
    // Their pull on each other moves them by a tenth, and is softened by 1e-8 of itself.
    trial.below("two planets, distance from their true places", miss(0).max(miss(1)), 1e-6);
    Ok(())
}
