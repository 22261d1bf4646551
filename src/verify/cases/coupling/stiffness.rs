//! Random dust in stirred gas, over dust-to-gas ratios and stiffnesses, at the gas's own time step.

use crate::device::Device;
use crate::error::Result;
use crate::run::Sample;
use crate::theory::{distance, peak, rms};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Problem, Variant};

struct Flow {
    name: &'static str,
    problem: Problem,
    variant: Variant,
    /// The velocity at a position, without the stirring.
    steady: fn([f64; 3]) -> [f64; 3],
    /// The axes along which momentum is conserved.
    conserved: &'static [usize],
}

const FLOWS: [Flow; 3] = [
    Flow {
        name: "box",
        problem: problem!("stiffness_box"),
        variant: DEFAULT,
        steady: |_| [0.1; 3],
        conserved: &[0, 1, 2],
    },
    Flow {
        name: "Mach 5",
        problem: problem!("stiffness_box"),
        variant: Variant::new("", &["constants.wind=5"]),
        steady: |_| [5.0, 0.1, 0.1],
        conserved: &[0, 1, 2],
    },
    Flow {
        name: "disk",
        problem: problem!("stiffness_disk"),
        variant: DEFAULT,
        steady: |[radius, ..]| [0.0, radius.powf(-0.5), 0.0],
        conserved: &[1],
    },
];

/// Pairs of the dust-to-gas ratio and dt / stopping time: the corners, or the whole grid.
pub fn grid(trial: &Trial) -> Vec<(f64, f64)> {
    let stiffnesses = trial.list(&[1e-3, 1e3], &[0.1, 1.0, 10.0]);
    let ratios = trial.list(&[0.01, 1e4], &[1.0, 10.0, 100.0]);
    ratios.into_iter().flat_map(|ratio| stiffnesses.iter().map(move |&stiffness| (ratio, stiffness))).collect()
}

/// The first time step, as the Courant number sets it.
pub fn own_step(trial: &Trial, problem: Problem, variant: Variant) -> Result<f64> {
    Ok(Device::cpu().start_for(&trial.config(problem, variant, &[])?)?.clock().dt)
}

pub fn run(trial: &mut Trial) -> Result<()> {
    for flow in FLOWS {
        let step = own_step(trial, flow.problem, flow.variant)?;
        let (mut growths, mut changes) = (Vec::new(), Vec::new());
        for (ratio, stiffness) in grid(trial) {
            let settings = settings!["dust.0.density={ratio}", "dust.0.stopping_time={step}/{stiffness}"];
            let mut simulation = trial.start(flow.problem, flow.variant, settings)?;
            let (start, end) = (Sample::now(&mut simulation)?, Sample::at_end(&mut simulation)?);
            growths.push(stirring(&flow, &end) / stirring(&flow, &start));
            changes.extend(flow.conserved.iter().map(|&axis| end.momentum_change(&start, axis)));
        }
        trial.below(format!("{}, random speed at the end over the first", flow.name), peak(growths), 1.1);
        trial.below(format!("{}, momentum", flow.name), peak(changes), trial.rounding());
    }
    Ok(())
}

/// The rms speed about the steady flow of the gas or of the dust, whichever is larger.
fn stirring(flow: &Flow, state: &Sample) -> f64 {
    peak([
        rms(state.cells.iter().map(|cell| distance(cell.gas.velocity, (flow.steady)(cell.centre)))),
        rms(state.grains.iter().map(|grain| distance(grain.velocity, (flow.steady)(grain.position)))),
    ])
}
