//! The modes linC and linD against resolution.

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::verify::Trial;
use crate::verify::growth::{LIN_C, LIN_D};
use crate::verify::problem::DEFAULT;

/// Sound crosses the box some 5000 times in 1 / Omega, so the runs cover only the start of the growth.
const END: f64 = 0.25;

pub fn run(trial: &mut Trial) -> Result<()> {
    for mode in [LIN_C, LIN_D] {
        let exact = mode.exact_rate()?;
        // The coarsest grid must show growth, and each finer one must do better or come within 2%.
        let (mut tolerance, mut points) = (exact, Vec::new());
        for cells in [8, 16, 32] {
            let [rate, ..] = mode.rates(trial, DEFAULT, cells, END)?;
            trial.near(format!("{}, {cells} cells", mode.name), rate, exact, tolerance);
            tolerance = (rate - exact).abs().max(0.02 * exact);
            points.push((cells as f64, rate));
        }
        let series = vec![
            Series::new("measured", Mark::LineAndMarkers, points),
            Series::new("exact", Mark::Line, [(6.0, exact), (40.0, exact)]).coloured(7),
        ];
        trial.chart(mode.name, [PlotAxis::log("cells a wavelength"), PlotAxis::linear("growth rate / Ω")], series);
    }
    Ok(())
}
