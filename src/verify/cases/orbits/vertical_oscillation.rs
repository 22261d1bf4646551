//! Grains oscillate about the midplane of a fixed disk as they settle. Their height is compared with an ODE solution.

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::theory::{DiskOrbit, peak};
use crate::verify::Trial;
use crate::verify::disk_tracks::Swarm;
use crate::verify::problem::{DEFAULT, PAPER_RK2};

const SWARM: Swarm = Swarm {
    stokes: [1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1e3, 3e3, 1e4, f64::INFINITY],
    orbit: DiskOrbit::vertical_oscillation,
    quantity: |state| state.position[2],
};
const HEIGHT: f64 = 0.1;

pub fn run(trial: &mut Trial) -> Result<()> {
    let cylindrical = ("cylindrical", problem!("vertical_oscillation_cylindrical"));
    let spherical = ("spherical", problem!("vertical_oscillation_spherical"));
    let (exact, steps) = (SWARM.reference(trial)?, trial.list(&[0.1, 0.05], &[0.3, 0.01, 0.003]));
    let pairs = trial
        .list(&[(cylindrical, PAPER_RK2), (spherical, DEFAULT)], &[(cylindrical, DEFAULT), (spherical, PAPER_RK2)]);
    for ((geometry, problem), scheme) in pairs {
        let name = format!("{geometry}, {scheme}");
        let runs = steps.iter().map(|&step| SWARM.follow(trial, problem, scheme, step)).collect::<Result<Vec<_>>>()?;
        let errors: Vec<_> = runs.iter().map(|run| run.less(&exact).peaks()).collect();
        trial.second_order(format!("{name}, order"), errors[0].iter().zip(&errors[1]).map(|(&a, &b)| [a, b]));
        trial.below(format!("{name}, error over the height"), peak(errors[errors.len() - 1].clone()) / HEIGHT, 0.01);
        if scheme == PAPER_RK2 {
            let series = vec![
                Series::new("time step 0.1", Mark::Markers, runs[0].points(3)),
                Series::new("ODE", Mark::Line, exact.points(3)).coloured(7),
            ];
            trial.chart(format!("{geometry}, St = 30"), [PlotAxis::linear("time"), PlotAxis::linear("z")], series);
            let axes = [PlotAxis::log("time step"), PlotAxis::log("L_{∞} error of z")];
            trial.chart(name, axes, SWARM.error_curves(&steps, &errors, &[0, 2, 4, 9]));
        }
    }
    Ok(())
}
