//! A ring spreads in a cold Keplerian disk, against the solution of Lynden-Bell & Pringle (1974).

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::run::Sample;
use crate::theory::{ViscousRing, l1};
use crate::verify::Trial;
use crate::verify::problem::DEFAULT;

const RING: ViscousRing = ViscousRing { mass: 1.0, radius: 1.0, viscosity: 5e-6 };
/// The ring's age when the run starts.
const AGE: f64 = 0.016 / (12.0 * RING.viscosity);

/// The ring lies on a floor that is itself steady, and the diffusion equation is linear.
fn exact(radius: f64, time: f64) -> f64 {
    RING.surface_density(radius, AGE + time) + 0.05 / radius.sqrt()
}

pub fn run(trial: &mut Trial) -> Result<()> {
    let evolve = |cells: u32| {
        Sample::at_end(&mut trial.start(problem!("viscous_ring"), DEFAULT, settings!["constants.cells={cells}"])?)
    };
    let (coarse, fine) = (evolve(32)?, evolve(64)?);
    let errors = [&coarse, &fine].map(|state| {
        l1(state.cells.iter().map(|cell| cell.gas.density - exact(cell.centre[0], state.time)))
            / l1(state.cells.iter().map(|cell| cell.gas.density))
    });
    trial.second_order("order", [errors]);
    trial.below("error at 64 cells", errors[1], 2e-3);
    let radii = || fine.cells.iter().map(|cell| cell.centre[0]);
    let series = vec![
        Series::new("64 cells", Mark::Markers, radii().zip(fine.cells.iter().map(|cell| cell.gas.density))),
        Series::new("exact", Mark::Line, radii().map(|radius| (radius, exact(radius, fine.time)))).coloured(7),
        Series::new("start", Mark::Dashed, radii().map(|radius| (radius, exact(radius, 0.0)))).coloured(6),
    ];
    trial.chart("", [PlotAxis::linear("R"), PlotAxis::linear("surface density")], series);
    Ok(())
}
