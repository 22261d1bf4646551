//! converge.png: each statistic against the cells, with its scatter.

use super::Convergence;
use super::judge::{Difference, Statistic};
use crate::analysis::plot::{Chart, Figure, Mark, PlotAxis, Series, literal};

pub fn figure(name: &str, convergence: &Convergence) -> Figure {
    let cells = Vec::from_iter(
        convergence.grids.iter().map(|shape| shape.iter().fold(0.0, |most, &n| f64::max(most, n as f64))),
    );
    let along = || PlotAxis::log("cells along the longest axis");
    let statistic = |it: &Statistic| {
        let bar = |level: usize| {
            let ends = [-1.0, 1.0].map(|side| (cells[level], it.means[level] + side * it.scatters[level]));
            Series::new("", Mark::Line, ends).coloured(0)
        };
        let curve = Series::new("", Mark::LineAndMarkers, cells.iter().copied().zip(it.means.iter().copied()));
        let series = [curve].into_iter().chain((0..cells.len()).map(bar)).collect();
        Chart { title: it.verdict.to_string(), x: along(), y: PlotAxis::linear(literal(&it.name)), series }
    };
    let field = |it: &Difference| {
        let series =
            vec![Series::new("", Mark::LineAndMarkers, cells.iter().copied().zip(it.differences.iter().copied()))];
        Chart {
            title: it.verdict.to_string(),
            x: along(),
            y: PlotAxis::log(format!("change of {}", literal(it.name))),
            series,
        }
    };
    let charts = convergence
        .fields
        .iter()
        .filter(|it| it.error > 0.0)
        .map(field)
        .chain(convergence.statistics.iter().map(statistic));
    Figure { panel_width: 700, ..Figure::new(format!("{}: {}", literal(name), convergence.verdict), 3, charts) }
}
