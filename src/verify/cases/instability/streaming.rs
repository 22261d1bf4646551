//! The modes linA and linB with the paper's method, beside Athena-C, and linA with `second_order`.

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::verify::Trial;
use crate::verify::growth::{FIELDS, LIN_A, LIN_B, Mode};
use crate::verify::problem::{PAPER_CTU, SECOND_ORDER, SEMI_IMPLICIT_CTU};

/// Athena-C's growth rates of the dust density at 16, 32 and 64 cells a wavelength, with the same method.
const ATHENA: [[f64; 3]; 2] = [[0.271, 0.389, 0.415], [-0.130, -0.008, 0.0118]];
/// How long each resolution runs in f64, in 1 / Omega: a fine grid starts so near the eigenmode that less than the
/// paper's 6 does. In f32, rounding shifts the velocities by 2% at the start, which a short fit takes for growth.
const DURATIONS: [[f64; 4]; 2] = [[6.0, 6.0, 1.5, 0.4], [6.0, 6.0, 6.0, 2.0]];
const RESOLUTIONS: [usize; 4] = [16, 32, 64, 128];

pub fn run(trial: &mut Trial) -> Result<()> {
    for (k, mode) in [LIN_A, LIN_B].into_iter().enumerate() {
        paper_method(trial, mode, ATHENA[k], trial.by_precision([6.0; 4], DURATIONS[k]))?;
    }
    if trial.is_full() {
        let exact = LIN_A.exact_rate()?;
        let rate = |cells| Ok(LIN_A.rates(trial, SECOND_ORDER, cells, 6.0)?[0]);
        let (coarse, fine): (Result<f64>, Result<f64>) = (rate(32), rate(64));
        let (coarse, fine) = (coarse?, fine?);
        trial.near("linA, second_order, 64 cells", fine, exact, 0.1 * exact);
        trial.below(
            "linA, second_order, error at 64 cells over that at 32",
            ((fine - exact) / (coarse - exact)).abs(),
            1.0,
        );
    }
    Ok(())
}

fn paper_method(trial: &mut Trial, mode: Mode, athena: [f64; 3], durations: [f64; 4]) -> Result<()> {
    let (exact, resolutions) = (mode.exact_rate()?, &RESOLUTIONS[..trial.sized(1, 4)]);
    let mut charts =
        FIELDS.map(|_| vec![Series::new("exact", Mark::Line, [(12.0, exact), (160.0, exact)]).coloured(7)]);
    for (scheme, pusher) in [(PAPER_CTU, "exponential"), (SEMI_IMPLICIT_CTU, "semi-implicit")] {
        let mut points = FIELDS.map(|_| Vec::new());
        for (level, &cells) in resolutions.iter().enumerate() {
            let rates = mode.rates(trial, scheme, cells, durations[level])?;
            for (k, field) in FIELDS.into_iter().enumerate() {
                // Athena-C's error and a quarter, and 2% of the rate. Its velocities' rates are not known.
                let allowance = if k == 0 { 1.25 } else { 2.0 };
                let tolerance = allowance * (athena[level.min(2)] - exact).abs() + 0.02 * exact;
                trial.near(format!("{}, {scheme}, {cells} cells, {field}", mode.name), rates[k], exact, tolerance);
                points[k].push((cells as f64, rates[k]));
            }
        }
        for (chart, points) in charts.iter_mut().zip(points) {
            chart.push(Series::new(pusher, Mark::LineAndMarkers, points));
        }
    }
    charts[0].push(Series::new("Athena-C", Mark::Dashed, [16.0, 32.0, 64.0].into_iter().zip(athena)));
    for (field, series) in FIELDS.into_iter().zip(charts) {
        let axes = [PlotAxis::log("cells a wavelength"), PlotAxis::linear("growth rate / Ω")];
        trial.chart(format!("{}, dust {field}", mode.name), axes, series);
    }
    Ok(())
}
