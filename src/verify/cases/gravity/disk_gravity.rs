//! A thin disk's own gravity: its force, its potential, its equilibrium and the growth of rings.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::gravity_slab::potential;
use crate::declaration::built_in;
use crate::error::Result;
use crate::formula::Formula;
use crate::run::{Sample, SampledCell};
use crate::solver::{Goal, Simulation};
use crate::theory::{kuzmin_potential, mean, peak, ring_frequency_squared, rms, softened_pull};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Variant};

const LATE: &[&str] = &["self_gravity.start=1e-4", "gravity.central_mass=1e-9"];
const WEDGE: &[&str] = &["grid.phi.range=[0, 'pi']", "grid.phi.cells=128"];
const IDEAL: &[&str] = &[
    "gas.gamma=1.4",
    "gas.sound_speed=h/sqrt(1.4*R)",
    "grid.phi={ range = [0, 'pi/32'], cells = 4, boundary = 'periodic' }",
];

/// The aspect ratio in gravity_rings.toml, and the waves' k H.
const THICKNESS: f64 = 1e-3;
const WAVES: [f64; 4] = [0.5, 0.9, 1.3, 2.2];

pub fn run(trial: &mut Trial) -> Result<()> {
    for variant in trial.list(&[DEFAULT, Variant::new("with the indirect term", LATE)], &[Variant::new("wedge", WEDGE)])
    {
        force(trial, variant)?;
    }
    kuzmin(trial)?;
    for variant in trial.list(&[DEFAULT], &[Variant::new("ideal gas in a wedge", IDEAL)]) {
        rings(trial, variant)?;
    }
    Ok(())
}

fn place(cell: &SampledCell) -> Complex64 {
    Complex64::from_polar(cell.centre[0], cell.centre[1])
}

/// Each cell as a point mass, with its images in a wedge.
fn masses(sample: &Sample, images: u32) -> Vec<(f64, Complex64)> {
    let turns = (0..images).map(|k| Complex64::cis(TAU * f64::from(k) / f64::from(images)));
    turns.flat_map(|turn| sample.cells.iter().map(move |it| (it.gas.density * it.volume, place(it) * turn))).collect()
}

/// The acceleration is the speed that gas at rest gains. Its error is set against its rms round each ring, as it is zero
/// in places. The rings include both ends.
fn force(trial: &mut Trial, variant: Variant) -> Result<()> {
    let mut simulation = trial.start(problem!("lopsided_disk"), variant, &[])?;
    let (first, last) = (Sample::now(&mut simulation)?, Sample::at_end(&mut simulation)?);
    let masses = masses(&first, if variant.settings == WEDGE { 2 } else { 1 });
    let on_star: Complex64 = masses.iter().map(|(mass, there)| mass * there / there.norm().powi(3)).sum();
    let (reflex, time) = if variant.settings == LATE { (on_star, 1e-4) } else { (Complex64::ZERO, 2e-4) };
    let step = simulation.model().setup.grid.axes[0].step();
    let errors = (0..128).filter(|ring| ring % 9 == 0 || *ring == 127).map(|ring| {
        let cells = || last.cells.iter().skip(ring).step_by(128 * 16);
        let pull = |cell: &SampledCell, outwards: f64| {
            softened_pull(&masses, place(cell) * (outwards * step).exp(), 0.03) * Complex64::cis(-cell.centre[1])
        };
        // The first ring means act through [gravity], of which the gas takes the mean over each cell, here by Simpson's rule.
        let bend = |cell: &SampledCell| (pull(cell, -0.5) - 2.0 * pull(cell, 0.0) + pull(cell, 0.5)).re / 6.0;
        let to_mean = if variant.settings == LATE { 0.0 } else { mean(cells().map(bend)) };
        let pairs = cells().map(|cell| {
            let exact = 0.1 * (pull(cell, 0.0) + to_mean - reflex * Complex64::cis(-cell.centre[1]));
            let ours = Complex64::new(cell.gas.velocity[0], cell.gas.velocity[1]) / time;
            ((ours - exact).norm(), exact.norm())
        });
        let (misses, sizes): (Vec<f64>, Vec<f64>) = pairs.unzip();
        peak(misses) / rms(sizes)
    });
    trial.below(format!("force against a direct sum, {variant}"), peak(errors), 2e-3);
    Ok(())
}

fn kuzmin(trial: &mut Trial) -> Result<()> {
    let mut simulation = trial.start(problem!("kuzmin_disk"), DEFAULT, &[])?;
    let (first, potential) = (Sample::now(&mut simulation)?, potential(&mut simulation)?);
    let exact = |radius: f64| kuzmin_potential(radius, 0.05 * radius);
    let errors = first.cells.iter().zip(potential).map(|(cell, ours)| ours / exact(cell.centre[0]) - 1.0);
    trial.below("Kuzmin's potential", peak(errors), 0.015);

    // What the star and the pressure leave of the centrifugal force. Kuzmin's own pull is for a constant softening, and 2.6%
    // off at R = 1, so this is against a sum over points far finer than the cells.
    let point = |(i, j): (u32, u32)| {
        let (radius, area) = (0.01 * 1e4_f64.powf((f64::from(i) + 0.5) / 512.0), 1e4_f64.ln() / 512.0 / 256.0);
        (
            (radius * radius + 1.0).powf(-1.5) * radius * radius * area,
            Complex64::from_polar(radius, TAU * f64::from(j) / 256.0),
        )
    };
    let points = Vec::from_iter((0..512).flat_map(|i| (0..256).map(move |j| (i, j))).map(point));
    let errors = first.cells[..128].iter().filter(|cell| (1.0..20.0).contains(&cell.centre[0])).map(|cell| {
        let radius = cell.centre[0];
        let pressure = 0.04 / radius * (1.0 + 3.0 * radius.powi(2) / (radius.powi(2) + 1.0));
        (cell.gas.velocity[1].powi(2) - 1.0 / radius + pressure)
            / (-radius * softened_pull(&points, radius.into(), 0.05).re)
            - 1.0
    });
    trial.below("its pull, in the equilibrium's rotation", peak(errors), 0.015);
    let last = Sample::at_end(&mut simulation)?;
    let speeds = last.cells.iter().map(|cell| cell.gas.velocity[0] / cell.gas.velocity[1]);
    trial.below("its radial speed over its rotation", peak(speeds), trial.rounding());
    Ok(())
}

/// Gives the equilibrium a radial velocity of cos(k ln R) for each wave. That then goes as cos(omega t), or as cosh.
fn stirred(trial: &Trial, variant: Variant, toomre: f64) -> Result<Simulation> {
    let mut config =
        trial.config(problem!("gravity_rings"), variant, settings!["constants.Q={toomre}", "gas.noise=0"])?;
    let wave = |wave: f64| built_in("1e-7*cos(k*log(x1))", &[("k", Formula::number(wave / THICKNESS))]);
    config.setup.gas.velocity[0] = WAVES.into_iter().fold(Formula::number(0.0), |sum, own| sum + wave(own));
    trial.start_from(&config)
}

/// Of each wave near R = 1, where Omega = 1.
fn amplitudes(simulation: &mut Simulation, time: f64) -> Result<[f64; 4]> {
    let sample = Sample::at(simulation, &Goal::time(time))?;
    Ok(WAVES.map(|wave| {
        let part = |cell: &SampledCell| {
            let u = cell.centre[0].ln();
            cell.gas.velocity[0] * (wave / THICKNESS * u).cos() * (-(u / 0.02).powi(2)).exp()
        };
        sample.cells.iter().map(part).sum()
    }))
}

fn rings(trial: &mut Trial, variant: Variant) -> Result<()> {
    let mut simulation = stirred(trial, variant, 0.4)?;
    let [first, early, late] = [0.0, 1.0, 3.0].map(|time| amplitudes(&mut simulation, time));
    let (first, early, late) = (first?, early?, late?);
    for (k, wave) in WAVES.into_iter().enumerate() {
        let square = ring_frequency_squared(0.4, 0.5, wave);
        let (name, ours) = match square < 0.0 {
            true => ("growth rate", (late[k] / first[k]).acosh() / 3.0),
            false => ("frequency", (early[k] / first[k]).acos()),
        };
        let exact = square.abs().sqrt();
        trial.near(format!("rings, {variant}, {name} at k H = {wave}"), ours, exact, 0.05 * exact);
    }

    // Without the softening, the second wave would grow by a factor of 1000 in these two orbits.
    let (mut simulation, mut largest) = (stirred(trial, variant, 0.8)?, Vec::new());
    for time in (1..=16).map(|k| f64::from(k) * PI / 4.0) {
        largest.push(peak(amplitudes(&mut simulation, time)?.iter().zip(first).map(|(now, first)| now / first)));
    }
    trial.near(format!("rings, {variant}, largest amplitude over the first at Q = 0.8"), peak(largest), 1.0, 0.05);
    Ok(())
}
