//! The isothermal Riemann problem, against its exact solution.

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::run::{Sample, SampledCell};
use crate::theory::{GasState, RiemannSolution, l1, peak};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, PAPER_CTU, SECOND_ORDER, Variant};

const SOLVERS: [Variant; 3] =
    [Variant::new("hll", &["scheme.riemann=hll"]), Variant::new("hllc", &["scheme.riemann=hllc"]), SECOND_ORDER];

pub fn run(trial: &mut Trial) -> Result<()> {
    let others = trial.list(&[DEFAULT], &[PAPER_CTU]);
    for scheme in SOLVERS.into_iter().chain(others) {
        tube(trial, scheme, 0.125)?;
    }
    tube(trial, DEFAULT, 0.001)
}

fn tube(trial: &mut Trial, scheme: Variant, thin: f64) -> Result<()> {
    let end = Sample::at_end(&mut trial.start(problem!("shock_tube"), scheme, settings!["constants.thin={thin}"])?)?;
    let at_rest = |density| GasState { density, velocity: 0.0 };
    let solution = RiemannSolution::new(at_rest(1.0), at_rest(thin), 1.0)?;
    let exact = |cell: &SampledCell| solution.at(cell.centre[0] / end.time).density;
    let name = format!("{scheme}, 1 to {thin}");
    let error = l1(end.cells.iter().map(|cell| cell.gas.density / exact(cell) - 1.0));
    trial.below(format!("{name}, mean relative error"), error, if thin < 0.1 { 0.1 } else { 0.01 });
    if scheme != DEFAULT {
        return Ok(());
    }
    // The exact density only falls. The logarithm gives ringing in thin gas its weight, and is NaN below zero.
    let rises = end.cells.windows(2).map(|pair| (pair[1].gas.density / pair[0].gas.density).ln());
    trial.below(format!("{name}, ringing"), peak(rises.map(|rise| if rise < 0.0 { 0.0 } else { rise })), 0.01);
    let series = vec![
        Series::new("exact", Mark::Line, end.cells.iter().map(|cell| (cell.centre[0], exact(cell)))).coloured(7),
        Series::new(scheme.name, Mark::Markers, end.cells.iter().map(|cell| (cell.centre[0], cell.gas.density))),
    ];
    trial.chart(format!("1 to {thin}"), [PlotAxis::linear("x"), PlotAxis::log("density")], series);
    Ok(())
}
