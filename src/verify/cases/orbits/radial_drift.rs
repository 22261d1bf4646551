//! Grains drift inwards through a fixed disk. Their radial velocity is compared with an ODE solution.

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::theory::{DiskOrbit, mean, peak};
use crate::verify::Trial;
use crate::verify::disk_tracks::Swarm;
use crate::verify::problem::{DEFAULT, PAPER_RK2, Problem, Variant};

pub const SWARM: Swarm = Swarm {
    stokes: [0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, f64::INFINITY],
    orbit: DiskOrbit::radial_drift,
    quantity: |state| state.velocity[0],
};
/// The particle with a Stokes number of 1, and the one without drag.
const MARGINAL: usize = 4;
const FREE: usize = 9;

const WEIGHTS: [Variant; 3] = [
    Variant::new("tsc", &["gas.analytic=false", "scheme.weights=tsc"]),
    Variant::new("cic", &["gas.analytic=false", "scheme.weights=cic"]),
    Variant::new("volume", &["gas.analytic=false", "scheme.weights=volume"]),
];

pub fn run(trial: &mut Trial) -> Result<()> {
    let cylindrical = ("cylindrical", problem!("radial_drift_cylindrical"));
    let spherical = ("spherical", problem!("radial_drift_spherical"));
    let pairs = trial
        .list(&[(cylindrical, DEFAULT), (spherical, PAPER_RK2)], &[(cylindrical, PAPER_RK2), (spherical, DEFAULT)]);
    for ((geometry, problem), scheme) in pairs {
        convergence(trial, &format!("{geometry}, {scheme}"), problem, scheme)?;
    }
    for (geometry, problem) in trial.list(&[cylindrical], &[spherical]) {
        weights(trial, geometry, problem)?;
    }
    if trial.is_full() {
        refinement(trial, cylindrical, ["R", "z"])?;
        refinement(trial, spherical, ["r", "theta"])?;
    }
    Ok(())
}

fn convergence(trial: &mut Trial, name: &str, problem: Problem, scheme: Variant) -> Result<()> {
    let (exact, steps) = (SWARM.reference(trial)?, trial.list(&[0.3, 0.15, 0.05], &[0.01, 0.003]));
    let runs = steps.iter().map(|&step| SWARM.follow(trial, problem, scheme, step)).collect::<Result<Vec<_>>>()?;
    let (errors, speeds) = (Vec::from_iter(runs.iter().map(|run| run.less(&exact).peaks())), exact.peaks());
    // The order shows where the step is below the stopping time, and the error above f32's rounding.
    trial.second_order(format!("{name}, order at St 1 to 100"), (MARGINAL..FREE).map(|k| [errors[0][k], errors[1][k]]));
    let finest = &errors[errors.len() - 1];
    let worst = peak((0..FREE).map(|k| finest[k] / speeds[k]));
    trial.below(format!("{name}, error at St 0.01 to 100"), worst, 0.01);
    trial.below(format!("{name}, speed without drag"), finest[FREE], trial.rounding());
    if scheme == PAPER_RK2 {
        let axes = [PlotAxis::log("time step"), PlotAxis::log("L_{∞} error of v_{R}")];
        trial.chart(name, axes, SWARM.error_curves(&steps, &errors, &[0, 2, 4, 6, 8]));
        let means =
            |values: &[Vec<f64>]| Vec::from_iter((0..FREE).map(|k| (SWARM.stokes[k], -mean(values[k].clone()))));
        let series = vec![
            Series::new("measured", Mark::Markers, means(&runs[1].values)),
            Series::new("ODE", Mark::Line, means(&exact.values)).coloured(7),
        ];
        trial.chart(name, [PlotAxis::log("Stokes number"), PlotAxis::log("mean inward speed")], series);
    }
    Ok(())
}

/// The gas is read from the grid.
fn weights(trial: &mut Trial, geometry: &str, problem: Problem) -> Result<()> {
    let (exact, mut curves, mut sizes) = (SWARM.reference(trial)?, Vec::new(), Vec::new());
    for weights in WEIGHTS {
        let errors = SWARM.follow(trial, problem, weights, 0.1)?.less(&exact);
        let error = errors.peaks()[MARGINAL] / exact.peaks()[MARGINAL];
        trial.below(format!("{geometry}, {weights} weights, error at St 1"), error, 0.02);
        // Without the Kepler table, the weights' own error stands above that of the step.
        let whole = SWARM.follow_on(trial, problem, weights, 0.1, settings!["scheme.preset=second_order"])?;
        sizes.push(whole.less(&exact).peaks()[MARGINAL]);
        curves.push(Series::new(weights.name, Mark::Line, errors.points(MARGINAL).map(|(t, error)| (t, error.abs()))));
    }
    trial.below(format!("{geometry}, second_order, error of tsc over volume weights"), sizes[0] / sizes[2], 0.2);
    trial.chart(format!("{geometry}, St = 1"), [PlotAxis::linear("time"), PlotAxis::log("error of v_{R}")], curves);
    Ok(())
}

/// In the long run the grains reach radii where a cell is a tenth of R, and the error of reading the gas is several
/// percent. It must fall as the square of the cells' size: to a quarter, or to 0.35 at an order of 1.5.
fn refinement(trial: &mut Trial, (geometry, problem): (&str, Problem), [radial, vertical]: [&str; 2]) -> Result<()> {
    let exact = SWARM.reference(trial)?;
    for weights in WEIGHTS {
        let error = |factor: u32| {
            let cells =
                [(radial, 64), (vertical, 16)].map(|(axis, cells)| format!("grid.{axis}.cells={}", cells * factor));
            SWARM.follow_on(trial, problem, weights, 0.01, &cells).map(|tracks| tracks.less(&exact).peaks()[MARGINAL])
        };
        let ratio = error(2)? / error(1)?;
        trial.below(
            format!("{geometry}, {weights} weights: half the cell's size leaves this share of the error"),
            ratio,
            0.35,
        );
    }
    Ok(())
}
