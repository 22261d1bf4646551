//! Test particles in a fixed disk, sampled beside their reference orbits.

use super::Trial;
use super::problem::{Problem, Variant};
use crate::analysis::plot::{Mark, Series};
use crate::error::{Error, Result};
use crate::mesh::Geometry;
use crate::run::{SampledParticle, grains_at};
use crate::solver::Goal;
use crate::theory::{DiskOrbit, OrbitState, peak};

/// The time between samples: a multiple of every step in use.
const INTERVAL: f64 = 0.3;

pub struct Tracks {
    pub times: Vec<f64>,
    /// For each particle, a value at each time.
    pub values: Vec<Vec<f64>>,
}

/// One particle for each Stokes number, and the quantity that is compared.
pub struct Swarm {
    pub stokes: [f64; 10],
    pub orbit: fn(f64) -> DiskOrbit,
    /// Of a cylindrical state.
    pub quantity: fn(OrbitState) -> f64,
}

/// Three orbits, or the paper's ten.
fn times(trial: &Trial) -> Vec<f64> {
    (1..=trial.sized(60, 210)).map(|sample| INTERVAL * f64::from(sample)).collect()
}

fn cylindrical(grain: &SampledParticle, geometry: Geometry) -> OrbitState {
    let SampledParticle { position, velocity, .. } = *grain;
    if geometry == Geometry::Cylindrical {
        return OrbitState { position, velocity };
    }
    let ([r, theta, phi], [v_r, v_theta, v_phi]) = (position, velocity);
    let (sin, cos) = theta.sin_cos();
    OrbitState {
        position: [r * sin, phi, r * cos],
        velocity: [v_r * sin + v_theta * cos, v_phi, v_r * cos - v_theta * sin],
    }
}

impl Swarm {
    pub fn reference(&self, trial: &Trial) -> Result<Tracks> {
        let times = times(trial);
        let track = |&stokes| Ok((self.orbit)(stokes).at(&times)?.into_iter().map(self.quantity).collect());
        Ok(Tracks { values: self.stokes.iter().map(track).collect::<Result<_>>()?, times })
    }

    pub fn follow(&self, trial: &Trial, problem: Problem, scheme: Variant, step: f64) -> Result<Tracks> {
        self.follow_on(trial, problem, scheme, step, &[])
    }

    /// With further settings.
    pub fn follow_on(
        &self,
        trial: &Trial,
        problem: Problem,
        scheme: Variant,
        step: f64,
        more: &[String],
    ) -> Result<Tracks> {
        let mut simulation = trial.start(problem, scheme, &[&[format!("time.step={step}")], more].concat())?;
        let (times, geometry) = (times(trial), simulation.model().setup.grid.geometry);
        let mut values = vec![Vec::new(); self.stokes.len()];
        for time in &times {
            let grains = grains_at(&mut simulation, &Goal::step((time / step).round() as u64))?;
            if grains.len() != values.len() {
                return Err(Error::failure("a particle left the grid").at(problem.path));
            }
            for (track, grain) in values.iter_mut().zip(&grains) {
                track.push((self.quantity)(cylindrical(grain, geometry)));
            }
        }
        Ok(Tracks { times, values })
    }

    /// Each chosen particle's error against the step. `errors` has one row a step.
    pub fn error_curves(&self, steps: &[f64], errors: &[Vec<f64>], particles: &[usize]) -> Vec<Series> {
        let curve = |&k: &usize| {
            let mut points: Vec<_> = steps.iter().zip(errors).map(|(&step, row)| (step, row[k])).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            Series::new(format!("St = {}", self.stokes[k]), Mark::LineAndMarkers, points)
        };
        particles.iter().map(curve).collect()
    }
}

impl Tracks {
    pub fn points(&self, particle: usize) -> impl Iterator<Item = (f64, f64)> {
        self.times.iter().copied().zip(self.values[particle].iter().copied())
    }

    pub fn less(&self, other: &Self) -> Self {
        let difference = |(ours, theirs): (&Vec<f64>, &Vec<f64>)| ours.iter().zip(theirs).map(|(a, b)| a - b).collect();
        Self { times: self.times.clone(), values: self.values.iter().zip(&other.values).map(difference).collect() }
    }

    /// Each particle's largest magnitude.
    pub fn peaks(&self) -> Vec<f64> {
        self.values.iter().map(|track| peak(track.iter().copied())).collect()
    }
}
