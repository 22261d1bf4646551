//! A linear sound wave, after one period.

use std::f64::consts::TAU;

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::run::{Sample, SampledCell};
use crate::theory::l1;
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, PAPER_CTU, PAPER_RK2, SECOND_ORDER, Variant};

const AMPLITUDE: f64 = 1e-6;

pub fn run(trial: &mut Trial) -> Result<()> {
    let (resolutions, mut curves) = (trial.list(&[32, 64, 128, 256], &[512]), Vec::new());
    for scheme in trial.list(&[SECOND_ORDER, DEFAULT], &[PAPER_RK2, PAPER_CTU]) {
        let errors = resolutions.iter().map(|&cells| error(trial, scheme, cells)).collect::<Result<Vec<_>>>()?;
        if scheme == SECOND_ORDER || scheme == PAPER_RK2 {
            // On coarser grids the limiter's clipping of the crests lowers the order.
            trial.second_order(format!("{scheme}, order"), errors[2..].windows(2).map(|pair| [pair[0], pair[1]]));
        } else {
            // These may converge faster, and soon reach the wave's own steepening.
            trial.below(format!("{scheme}, error at 64 cells over that at 32"), errors[1] / errors[0], 0.3);
        }
        trial.below(format!("{scheme}, error at 256 cells"), errors[3], 1e-3);
        let points = resolutions.iter().map(|&cells| f64::from(cells)).zip(errors);
        curves.push(Series::new(scheme.name, Mark::LineAndMarkers, points));
    }
    // Cells 64 times as long across the wave leave the whole Courant number to its own axis.
    const THIN: Variant = Variant::new("", &["grid.z={ range = [0, 4], cells = 4, boundary = 'periodic' }"]);
    trial.second_order("thin cells, order", [[error(trial, THIN, 64)?, error(trial, THIN, 128)?]]);
    trial.chart("", [PlotAxis::log("cells"), PlotAxis::log("L_{1} error / amplitude")], curves);
    Ok(())
}

pub fn error(trial: &Trial, scheme: Variant, cells: u32) -> Result<f64> {
    let end = Sample::at_end(&mut trial.start(problem!("sound_wave"), scheme, settings!["grid.x.cells={cells}"])?)?;
    Ok(l1(end.cells.iter().flat_map(|SampledCell { centre, gas, .. }| {
        [gas.density - 1.0, gas.velocity[0]].map(|wave| wave / AMPLITUDE - (TAU * (centre[0] - end.time)).sin())
    })))
}
