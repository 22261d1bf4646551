//! Orbits of semi-major axis 1 around a point mass, flat and inclined by 30 degrees, against Kepler's equation.

use std::f64::consts::{FRAC_PI_6, TAU};

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::{Error, Result};
use crate::mesh::Geometry;
use crate::run::grains_at;
use crate::solver::Goal;
use crate::theory::{KeplerOrbit, distance, l1, peak};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, PAPER_RK2, Problem, SEMI_IMPLICIT_RK2, Variant};

/// The first four particles are flat, and the next four inclined.
const ECCENTRICITIES: [f64; 4] = [0.0, 0.3, 0.51, 0.7];
const SAMPLES_AN_ORBIT: usize = 40;

struct Sample {
    position: [f64; 3],
    position_error: f64,
    /// Relative to the exact energy.
    energy_error: f64,
}

/// One list of samples a particle.
type Orbits = Vec<Vec<Sample>>;

pub fn run(trial: &mut Trial) -> Result<()> {
    let geometries = [("cylindrical", problem!("kepler_cylindrical")), ("spherical", problem!("kepler_spherical"))];
    for (geometry, problem) in geometries {
        for scheme in trial.list(&[DEFAULT], &[PAPER_RK2, SEMI_IMPLICIT_RK2]) {
            let name = format!("{geometry}, {scheme}");
            let coarse = follow(trial, problem, scheme, 400, trial.sized(4, 20))?;
            let fine = follow(trial, problem, scheme, 800, 1)?;
            // The flat circle has no truncation error, and so no order.
            let pairs = || (1..8).map(|k| [first_errors(&coarse[k]), first_errors(&fine[k])]);
            trial.second_order(format!("{name}, order of the position"), pairs().map(|pair| pair.map(|it| it[0])));
            trial.second_order(format!("{name}, order of the energy"), pairs().map(|pair| pair.map(|it| it[1])));
            trial.below(format!("{name}, flat circle"), first_errors(&coarse[0])[0], 10.0 * trial.rounding());
            let drift = peak(coarse[1..].iter().map(|samples| energy_drift(samples)));
            trial.below(format!("{name}, energy drift over its swing"), drift, 0.1);
            if scheme == trial.sized(DEFAULT, PAPER_RK2) {
                let mut runs = vec![(400, coarse), (800, fine)];
                if trial.is_full() {
                    runs.insert(0, (120, follow(trial, problem, scheme, 120, 20)?));
                    runs.push((6400, follow(trial, problem, scheme, 6400, 1)?));
                }
                draw(trial, geometry, &runs);
            }
        }
    }
    Ok(())
}

fn follow(trial: &Trial, problem: Problem, scheme: Variant, steps_an_orbit: usize, orbits: usize) -> Result<Orbits> {
    let mut simulation = trial.start(problem, scheme, settings!["time.step=2*pi/{steps_an_orbit}"])?;
    let geometry = simulation.model().setup.grid.geometry;
    let exact = [0.0, FRAC_PI_6].into_iter().flat_map(|tilt| {
        ECCENTRICITIES.map(|e| {
            let position = [tilt.cos(), 0.0, tilt.sin()].map(|share| share * (1.0 - e));
            KeplerOrbit::new(1.0, position, [0.0, ((1.0 + e) / (1.0 - e)).sqrt(), 0.0])
        })
    });
    let exact = exact.collect::<Result<Vec<_>>>()?;
    let mut tracks: Orbits = exact.iter().map(|_| Vec::new()).collect();
    for sample in 0..=orbits * SAMPLES_AN_ORBIT {
        let grains = grains_at(&mut simulation, &Goal::step((sample * steps_an_orbit / SAMPLES_AN_ORBIT) as u64))?;
        if grains.len() != exact.len() {
            return Err(Error::failure("a particle left the grid").at(problem.path));
        }
        for ((track, orbit), grain) in tracks.iter_mut().zip(&exact).zip(grains) {
            let position = cartesian(geometry, grain.position);
            let energy = distance(grain.velocity, [0.0; 3]).powi(2) / 2.0 - 1.0 / distance(position, [0.0; 3]);
            let position_error = distance(position, orbit.at(simulation.time()).position);
            track.push(Sample { position, position_error, energy_error: energy / orbit.energy() - 1.0 });
        }
    }
    Ok(tracks)
}

fn cartesian(geometry: Geometry, [radius, second, third]: [f64; 3]) -> [f64; 3] {
    let (arm, phi, z) = match geometry {
        Geometry::Spherical => (radius * second.sin(), third, radius * second.cos()),
        _ => (radius, second, third),
    };
    [arm * phi.cos(), arm * phi.sin(), z]
}

/// The mean error of the position and the largest of the energy, in the first orbit.
fn first_errors(samples: &[Sample]) -> [f64; 2] {
    let orbit = &samples[..=SAMPLES_AN_ORBIT];
    [l1(orbit.iter().map(|sample| sample.position_error)), peak(orbit.iter().map(|sample| sample.energy_error))]
}

/// The change from the first orbit's median error to the last one's, over the largest error in the first.
/// A median does not depend on how closely the samples hit the brief swing at the pericentre.
fn energy_drift(samples: &[Sample]) -> f64 {
    let median = |orbit: &[Sample]| {
        let mut errors: Vec<f64> = orbit.iter().map(|sample| sample.energy_error).collect();
        errors.sort_by(f64::total_cmp);
        errors[errors.len() / 2]
    };
    let last = &samples[samples.len() - SAMPLES_AN_ORBIT..];
    (median(last) - median(&samples[1..=SAMPLES_AN_ORBIT])) / first_errors(samples)[1]
}

/// The inclined orbits, from runs of ever more steps an orbit.
fn draw(trial: &mut Trial, geometry: &str, runs: &[(usize, Orbits)]) {
    let curves = |mark, points: &dyn Fn(usize) -> Vec<(f64, f64)>| {
        ECCENTRICITIES.iter().zip(4..).map(|(e, k)| Series::new(format!("e = {e}"), mark, points(k))).collect()
    };
    let (steps, coarsest) = &runs[0];
    let title = format!("{geometry}, {steps} steps an orbit");
    let paths = curves(Mark::Line, &|k| coarsest[k].iter().map(|it| (it.position[0], it.position[1])).collect());
    trial.chart(&title, [PlotAxis::linear("x").between(-2.0, 2.4), PlotAxis::linear("y")], paths);
    let energies = curves(Mark::Line, &|k| {
        let orbits = (0..).map(|sample| f64::from(sample) / SAMPLES_AN_ORBIT as f64);
        orbits.zip(coarsest[k].iter().map(|sample| sample.energy_error)).collect()
    });
    trial.chart(title, [PlotAxis::linear("orbits"), PlotAxis::linear("relative error of the energy")], energies);
    for (which, label) in ["L_{1} error of the position", "L_{∞} error of the energy"].into_iter().enumerate() {
        let errors = curves(Mark::LineAndMarkers, &|k| {
            runs.iter().map(|(steps, orbits)| (TAU / *steps as f64, first_errors(&orbits[k])[which])).collect()
        });
        trial.chart(geometry, [PlotAxis::log("time step"), PlotAxis::log(label)], errors);
    }
}
