//! The potential of a sech² slab, 4 pi G rho H² ln cosh(z/H), and the slab's rest.

use crate::error::Result;
use crate::run::Sample;
use crate::solver::Simulation;
use crate::theory::{l1, peak};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Variant};

pub fn run(trial: &mut Trial) -> Result<()> {
    let [coarse, fine] = [errors(trial, DEFAULT, 32)?, errors(trial, DEFAULT, 64)?];
    trial.below("potential, error at 64 cells", fine[0], 0.02);
    trial.second_order("potential, order", [[coarse[0], fine[0]]]);
    check_rest(trial, "density after four crossings of H", fine[1]);
    Ok(())
}

/// The pull that the background bears is a curve, good to about 1e-10. In f32 the potential's rounding is a force.
pub fn check_rest(trial: &mut Trial, name: &str, change: f64) {
    trial.below(name, change, trial.by_precision(1e-4, 1e-9));
}

pub fn errors(trial: &Trial, grid: Variant, cells: u32) -> Result<[f64; 2]> {
    let mut simulation = trial.start(problem!("gravity_slab"), grid, settings!["constants.cells={cells}"])?;
    let first = Sample::now(&mut simulation)?;
    let potential = potential(&mut simulation)?;
    let exact: Vec<f64> = first.cells.iter().map(|cell| 2.0 * cell.centre[2].cosh().ln()).collect();
    // Each is measured from its value at the lower end.
    let misses = potential.iter().zip(&exact).map(|(ours, theirs)| (ours - potential[0]) - (theirs - exact[0]));
    let last = Sample::at_end(&mut simulation)?;
    let changes = first.cells.iter().zip(&last.cells).map(|(then, now)| now.gas.density - then.gas.density);
    Ok([peak(misses) / exact[0], l1(changes) / l1(first.cells.iter().map(|cell| cell.gas.density))])
}

/// The first axis varies fastest.
pub fn potential(simulation: &mut Simulation) -> Result<Vec<f64>> {
    simulation.run_between_cycles()?;
    let model = simulation.model().clone();
    let (field, mut potential) = (model.declared.field("self_gravity"), vec![0.0; model.setup.grid.cell_count()]);
    for (place, block) in simulation.blocks().into_iter().enumerate() {
        for (local, value) in block.cells().zip(simulation.saved_scalars(place, (field, "potential"))?) {
            potential[model.setup.grid.cell_number(block.global(local))] = value;
        }
    }
    Ok(potential)
}
