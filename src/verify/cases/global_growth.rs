//! The paper's global disk on 1536 x 96 cells: the streaming instability's growth rates in three narrow rings.

use std::f64::consts::TAU;

use crate::error::Result;
use crate::plot::{Mark, PlotAxis, Series};
use crate::solver::Goal;
use crate::verify::Trial;
use crate::verify::problem::{ACCURATE, PAPER_RK2, Problem};
use crate::verify::ring_growth::ring_growth_rate;

const DISK: Problem =
    Problem { path: "configs/paper_disk_1536.toml", text: include_str!("../../../configs/paper_disk_1536.toml") };
const RINGS: [(&str, f64); 3] = [("change_at_3_5", 3.5), ("change_at_4_5", 4.5), ("change_at_5_5", 5.5)];
/// In units of the local orbital frequency.
const PAPER_AT_1536: [f64; 3] = [0.081, 0.100, 0.116];
const PAPER_AT_3072: [f64; 3] = [0.115, 0.152, 0.144];
const FASTEST_LINEAR_MODE: f64 = 0.17;

pub fn run(trial: &mut Trial) -> Result<()> {
    // The paper's method must repeat its rates. `accurate` must reach those of twice the resolution, and pass
    // neither them by a quarter nor linear theory's fastest mode.
    let repeated = PAPER_AT_1536.map(|rate| [0.75 * rate, 1.25 * rate]);
    let reached = PAPER_AT_3072.map(|rate| [rate, FASTEST_LINEAR_MODE.min(1.25 * rate)]);
    for (scheme, bounds) in [(PAPER_RK2, repeated), (ACCURATE, reached)] {
        let mut simulation = trial.start(DISK, scheme, &[])?;
        let mut histories = RINGS.map(|_| Vec::new());
        for year in (1..=600).map(f64::from) {
            simulation.run_to(&Goal { pause_time: TAU * year, ..Goal::NEVER })?;
            for (name, value) in simulation.diagnostics()? {
                if let Some(k) = RINGS.iter().position(|(column, _)| *column == name) {
                    histories[k].push((year, value));
                }
            }
        }
        let mut series = Vec::new();
        for (((_, radius), [low, high]), history) in RINGS.into_iter().zip(bounds).zip(histories) {
            let rate = ring_growth_rate(radius, &history);
            trial.near(format!("{scheme}, R = {radius}"), rate, 0.5 * (low + high), 0.5 * (high - low));
            series.push(Series::new(format!("R = {radius}"), Mark::Line, history));
        }
        trial.chart(scheme.name, [PlotAxis::linear("years"), PlotAxis::log("change of the dust's density")], series);
    }
    Ok(())
}
