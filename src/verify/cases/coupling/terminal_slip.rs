//! Uniform dust starts with the gas's velocity in a box or a disk, and must reach the drift equilibrium's slip.

use super::stiffness::{grid, own_step};
use crate::error::Result;
use crate::run::Sample;
use crate::solver::Goal;
use crate::theory::{DriftEquilibrium, DustSpecies, distance, mean, peak};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Problem, Variant};

const PROBLEM: Problem = problem!("terminal_slip");
const ETA_VK: f64 = 0.05;
const DISK: Problem = problem!("terminal_slip_disk");
/// At R = 1.
const DISK_ETA: f64 = 0.75 * 0.02 * 0.02;
/// In f32, the rounding of a particle's angular momentum blurs a slip by some 1e-14 of the orbital speed. A slip below
/// this is therefore checked against this, not against itself.
const FAINTEST_IN_F32: f64 = 1e-9;

pub fn run(trial: &mut Trial) -> Result<()> {
    for flow in trial.list(&[Variant::new("at rest", &[])], &[Variant::new("Mach 5", &["constants.wind=5"])]) {
        let step = own_step(trial, PROBLEM, flow)?;
        let errors = grid(trial).into_iter().map(|(epsilon, stiffness)| error(trial, flow, epsilon, step / stiffness));
        let errors = errors.collect::<Result<Vec<_>>>()?;
        trial.below(format!("{flow}, largest relative error"), peak(errors), 1e-4);
    }
    // The pairs that relax before sound from the ring's edges arrives.
    let pairs = [
        (0.01, 1.0),
        (0.01, 1e3),
        (1.0, 1.0),
        (1.0, 1e3),
        (100.0, 0.1),
        (100.0, 1e3),
        (1e4, 1e-3),
        (1e4, 1.0),
        (1e4, 1e3),
    ];
    let step = own_step(trial, DISK, DEFAULT)?;
    let slips = pairs.iter().map(|&(epsilon, stiffness)| disk_slip(trial, epsilon, step / stiffness));
    let floor = trial.by_precision(FAINTEST_IN_F32, 0.0);
    let (clear, faint): (Vec<_>, Vec<_>) =
        slips.collect::<Result<Vec<_>>>()?.into_iter().partition(|slip| slip.exact.abs() > floor);
    let error = peak(clear.iter().map(|slip| slip.measured / slip.exact - 1.0));
    trial.below(format!("disk, largest relative error of {} pairs", clear.len()), error, 1e-4);
    if !faint.is_empty() {
        let error = peak(faint.iter().map(|slip| slip.measured - slip.exact));
        trial.below(format!("disk, largest error of {} slips below {floor:e} vK", faint.len()), error, 1e-4 * floor);
    }
    Ok(())
}

/// The dust's radial velocity less the gas's, in the middle of the ring.
struct Slip {
    measured: f64,
    exact: f64,
}

fn disk_slip(trial: &Trial, epsilon: f64, tau: f64) -> Result<Slip> {
    let state = Sample::at_end(&mut trial.start(
        DISK,
        DEFAULT,
        settings!["constants.ratio={epsilon}", "constants.stokes={tau}"],
    )?)?;
    let middle = || state.cells.iter().filter(|cell| (cell.centre[0] - 1.0).abs() < 0.004);
    let exact = middle().map(|cell| {
        let species =
            DustSpecies { epsilon: cell.dust.density / cell.gas.density, stokes: tau * cell.centre[0].powf(-1.5) };
        let drift = DriftEquilibrium::new(&[species], 1.5);
        DISK_ETA * cell.centre[0].sqrt() * (drift.dust[0][0] - drift.gas[0])
    });
    Ok(Slip { measured: mean(middle().map(|cell| cell.dust.velocity[0] - cell.gas.velocity[0])), exact: mean(exact) })
}

fn error(trial: &Trial, flow: Variant, epsilon: f64, tau: f64) -> Result<f64> {
    let mut simulation =
        trial.start(PROBLEM, flow, settings!["constants.ratio={epsilon}", "constants.stokes={tau}"])?;
    // The slip relaxes at the rate (1 + epsilon) / tau, so e^-13 of its first error is left. Where a step
    // is far longer than that but shorter than tau, the error changes sign at each step and takes some 40 tau to die.
    let end = (13.0 * tau / (1.0 + epsilon)).max(400.0 * simulation.clock().dt);
    let state = Sample::at(&mut simulation, &Goal { pause_time: end, ..Goal::NEVER })?;
    let drift = DriftEquilibrium::new(&[DustSpecies { epsilon, stokes: tau }], 1.5);
    let exact = [0, 1, 2].map(|a| ETA_VK * (drift.dust[0][a] - drift.gas[a]));
    let slip = |a: usize| {
        mean(state.grains.iter().map(|grain| grain.velocity[a])) - mean(state.cells.iter().map(|it| it.gas.velocity[a]))
    };
    Ok(distance([slip(0), slip(1), 0.0], exact) / distance(exact, [0.0; 3]))
}
