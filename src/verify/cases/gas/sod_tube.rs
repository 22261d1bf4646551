//! The Riemann problem of an ideal gas, against its exact solution.

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::run::{Sample, SampledCell};
use crate::theory::{IdealTube, l1, peak};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, SECOND_ORDER, Variant};

const HLL: Variant = Variant::new("hll", &["scheme.riemann=hll"]);

pub fn run(trial: &mut Trial) -> Result<()> {
    for scheme in [DEFAULT, HLL, SECOND_ORDER] {
        tube(trial, scheme, [0.125, 0.1])?;
    }
    // Toro's third test, whose shock has the Mach number 200.
    trial.list(&[DEFAULT], &[SECOND_ORDER]).into_iter().try_for_each(|scheme| tube(trial, scheme, [1.0, 1e-5]))
}

fn tube(trial: &mut Trial, scheme: Variant, right @ [thin, low]: [f64; 2]) -> Result<()> {
    let mut simulation =
        trial.start(problem!("sod_tube"), scheme, settings!["constants.thin={thin}", "constants.low={low}"])?;
    let end = Sample::at_end(&mut simulation)?;
    let exact = |cell: &SampledCell| IdealTube { gamma: 1.4, left: [1.0; 2], right }.at(cell.centre[0] / end.time);
    let ours = |cell: &SampledCell| [cell.gas.density, cell.gas.velocity[0], cell.pressure];
    let error = |k: usize| {
        l1(end.cells.iter().map(|cell| ours(cell)[k] - exact(cell)[k])) / peak(end.cells.iter().map(|it| exact(it)[k]))
    };
    // A jump of the whole range, spread over four cells, would give 1 in 200. The strong tube has two such.
    let name = format!("{scheme}, pressures 1 and {low}");
    trial.below(
        format!("{name}, mean error over the range"),
        peak((0..3).map(error)),
        if low < 0.1 { 0.02 } else { 0.01 },
    );
    if scheme == DEFAULT {
        let series = vec![
            Series::new("exact", Mark::Line, end.cells.iter().map(|cell| (cell.centre[0], exact(cell)[0]))).coloured(7),
            Series::new(scheme.name, Mark::Markers, end.cells.iter().map(|cell| (cell.centre[0], cell.gas.density))),
        ];
        trial.chart(name, [PlotAxis::linear("x"), PlotAxis::linear("density")], series);
    }
    Ok(())
}
