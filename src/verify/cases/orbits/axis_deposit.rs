//! A fine lattice of uniform dust deposits a uniform density, in the cells on the axis too.

use crate::error::Result;
use crate::run::Sample;
use crate::theory::peak;
use crate::verify::Trial;
use crate::verify::problem::Variant;

const GRIDS: [Variant; 3] = [
    Variant::new("cylindrical axis", &[]),
    Variant::new(
        "spherical centre",
        &["grid={ geometry = 'spherical', r = { range = [0, 1], cells = 8, boundary = ['axis', 'outflow'] } }"],
    ),
    Variant::new(
        "spherical poles",
        &[
            "grid={ geometry = 'spherical', r = { range = [0.5, 1], cells = 8, boundary = 'outflow' } }",
            "grid.theta={ range = [0, 'pi'], cells = 8, boundary = 'axis' }",
            "dust.0.particles_per_cell=[16, 128, 1]",
        ],
    ),
];

pub fn run(trial: &mut Trial) -> Result<()> {
    for grid in GRIDS {
        for weights in trial.list(&["tsc"], &["cic"]) {
            let mut simulation = trial.start(problem!("axis_deposit"), grid, settings!["scheme.weights={weights}"])?;
            // There is no dust beyond an open edge, so the cell beside it is left out.
            let radius = &simulation.model().setup.grid.axes[0];
            let inside = if radius.range[0] == 0.0 { 0.0 } else { radius.edge(1) }..radius.edge(7);
            let cells = Sample::now(&mut simulation)?.cells;
            let errors =
                cells.iter().filter(|cell| inside.contains(&cell.centre[0])).map(|cell| cell.dust.density - 1.0);
            trial.below(format!("{grid}, {weights}, largest error"), peak(errors), 5e-3);
        }
    }
    Ok(())
}
