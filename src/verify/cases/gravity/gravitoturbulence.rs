//! A massive disk that cools slowly settles near Q = 1, with the stress whose heat balances the cooling (Gammie 2001).

use std::f64::consts::{PI, TAU};

use super::gravity_slab::potential;
use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::run::{Sample, SampledCell};
use crate::solver::Goal;
use crate::theory::{mean, weighted_mean};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Problem};

const EXAMPLE: Problem = Problem {
    path: "configs/gravitoturbulence.toml",
    text: include_str!("../../../../configs/gravitoturbulence.toml"),
};
const RINGS: usize = 96;
/// Those from R = 0.75 to 1.5, away from the tapered ends.
const INNER: std::ops::Range<usize> = 35..67;
const GAMMA: f64 = 5.0 / 3.0;
const BETA: f64 = 15.0;

/// Means round one ring.
struct Ring {
    radius: f64,
    area: f64,
    density: f64,
    pressure: f64,
    rotation: f64,
    reynolds_stress: f64,
    /// The torque of the disk's gravity on the ring.
    torque: f64,
}

impl Ring {
    fn new(cells: &[&SampledCell], potential: &[f64]) -> Self {
        let by_mass = |a: usize| weighted_mean(cells.iter().map(|cell| (cell.gas.density, cell.gas.velocity[a])));
        let (radial, rotation, count) = (by_mass(0), by_mass(1), cells.len());
        let stress = |cell: &&SampledCell| {
            cell.gas.density * (cell.gas.velocity[0] - radial) * (cell.gas.velocity[1] - rotation)
        };
        let slope =
            |j: usize| (potential[(j + 1) % count] - potential[(j + count - 1) % count]) * count as f64 / (2.0 * TAU);
        Self {
            radius: cells[0].centre[0],
            area: cells.iter().map(|cell| cell.volume).sum(),
            density: mean(cells.iter().map(|cell| cell.gas.density)),
            pressure: mean(cells.iter().map(|cell| cell.pressure)),
            rotation,
            reynolds_stress: mean(cells.iter().map(stress)),
            torque: (0..count).map(|j| -cells[j].gas.density * cells[j].volume * slope(j)).sum(),
        }
    }
}

/// Toomre's Q, the heating by the stress, and the cooling. `floors` has the p / Sigma to which each ring cools.
fn balance(rings: &[Ring], floors: &[f64]) -> [f64; 3] {
    let (mut toomre, mut heating, mut cooling) = (Vec::new(), 0.0, 0.0);
    for i in INNER {
        let (ring, [inner, outer]) = (&rings[i], [&rings[i - 4], &rings[i + 4]]);
        let omega = ring.rotation / ring.radius;
        let shear = 1.0 - (outer.rotation / inner.rotation).ln() / (outer.radius / inner.radius).ln();
        let torque_within = rings[..i].iter().map(|ring| ring.torque).sum::<f64>() + 0.5 * ring.torque;
        let stress = ring.reynolds_stress - torque_within / (TAU * ring.radius.powi(2));
        heating += ring.area * stress * shear * omega;
        cooling +=
            ring.area * (ring.pressure - ring.density * floors[i]) / ((GAMMA - 1.0) * BETA * ring.radius.powf(1.5));
        let kappa = omega * (2.0 * (2.0 - shear)).max(0.0).sqrt();
        toomre.push((GAMMA * ring.pressure / ring.density).sqrt() * kappa / (PI * ring.density));
    }
    [mean(toomre), heating, cooling]
}

/// Spiral waves set in between Q = 1 and 2. In a disk this massive they carry up to a fifth of their energy to other radii.
pub fn run(trial: &mut Trial) -> Result<()> {
    let mut simulation = trial.start(EXAMPLE, DEFAULT, settings!["self_gravity.indirect=false"])?;
    let first = Sample::now(&mut simulation)?;
    let floors = Vec::from_iter(first.cells[..RINGS].iter().map(|cell| cell.pressure / cell.gas.density));
    let (mut history, mut gathered) = (Vec::new(), Vec::new());
    for orbits in (60..=120).map(|quarter| f64::from(quarter) / 4.0) {
        let (cells, potential) =
            (Sample::at(&mut simulation, &Goal::time(TAU * orbits))?.cells, potential(&mut simulation)?);
        let ring = |i: usize| {
            let depths = Vec::from_iter(potential.iter().copied().skip(i).step_by(RINGS));
            Ring::new(&Vec::from_iter(cells.iter().skip(i).step_by(RINGS)), &depths)
        };
        let rings = Vec::from_iter((0..RINGS).map(ring));
        history.push((orbits, balance(&rings, &floors)));
        let inner = || cells.iter().enumerate().filter(|(n, _)| INNER.contains(&(n % RINGS)));
        let in_arms = |density: fn(&SampledCell) -> f64| {
            weighted_mean(
                inner().map(|(n, it)| (density(it) * it.volume, f64::from(it.gas.density > rings[n % RINGS].density))),
            )
        };
        gathered.push((1.0 - in_arms(|cell| cell.dust.density)) / (1.0 - in_arms(|cell| cell.gas.density)));
    }
    let [toomre, heating, cooling] = [0, 1, 2].map(|k| mean(history.iter().map(|it| it.1[k])));
    trial.near("Q", toomre, 1.4, 0.6);
    trial.near("heating by the stress, over the cooling", heating / cooling, 1.0, 0.25);
    trial.below("dust's share between the arms, over the gas's", mean(gathered), 0.8);
    let series = [(1, "heating"), (2, "cooling")]
        .map(|(k, name)| Series::new(name, Mark::Line, history.iter().map(|it| (it.0, it.1[k]))));
    trial.chart("thermal balance", [PlotAxis::linear("orbits"), PlotAxis::linear("power")], series.into());
    Ok(())
}
