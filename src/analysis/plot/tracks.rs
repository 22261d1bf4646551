//! The paths of tracked particles.

use std::collections::BTreeMap;

use super::labels::Labels;
use super::view::{plane, views};
use super::{Chart, Figure, Mark, PlotAxis, Series};
use crate::mesh::Grid;
use crate::results::CsvTable;

/// Beyond this many the colours repeat, and a legend would mislead.
const MOST_NAMED: usize = 8;

/// Each coordinate against time, then the paths in each view. None without a tracked particle.
pub fn figure(labels: &Labels, grid: &Grid, table: &CsvTable) -> Option<Figure> {
    let times = labels.time().scaled(table.column("time")?);
    let position = [table.column("x1")?, table.column("x2")?, table.column("x3")?];
    let mut rows_by_id = BTreeMap::<u64, Vec<usize>>::new();
    for (row, id) in table.column("id")?.into_iter().enumerate() {
        rows_by_id.entry(id as u64).or_default().push(row);
    }
    // A line is broken where its particle comes back through the opposite side.
    let wraps = |axis: usize, from: usize, to: usize| {
        let (side, jump) = (&grid.axes[axis], position[axis][to] - position[axis][from]);
        side.active && side.is_periodic() && jump.abs() > side.length() / 2.0
    };
    let chart = |[x, y]: [String; 2], axes: &[usize], point: &dyn Fn(usize) -> [f64; 2]| {
        let series = rows_by_id.iter().map(|(id, rows)| {
            let mut points = vec![point(rows[0])];
            for pair in rows.windows(2) {
                points.extend(axes.iter().any(|&axis| wraps(axis, pair[0], pair[1])).then_some([f64::NAN; 2]));
                points.push(point(pair[1]));
            }
            let name = if rows_by_id.len() <= MOST_NAMED { format!("id {id}") } else { String::new() };
            Series { name, mark: Mark::Line, points, colour: None }
        });
        Chart { title: String::new(), x: PlotAxis::linear(x), y: PlotAxis::linear(y), series: series.collect() }
    };
    let at = |axis: usize, row: usize| position[axis][row] * labels.coordinate(axis).factor;

    let mut charts = Vec::new();
    for axis in grid.active_axes() {
        let names = [labels.time().label, labels.coordinate(axis).label];
        charts.push(chart(names, &[axis], &|row| [times[row], at(axis, row)]));
    }
    for view in views(grid) {
        let &[first, second] = &view[..] else { continue };
        let (projection, page) = plane(labels, grid.geometry, [first, second]);
        // On a full circle the azimuth wraps without a jump on the page.
        let closes =
            projection == super::Projection::Polar && grid.axes[second].length() > 0.999 * std::f64::consts::TAU;
        let jumping = if closes { &view[..1] } else { &view[..] };
        let point = |row| projection.to_page([at(first, row), at(second, row)]);
        charts.push(chart(page.map(|quantity| quantity.label), jumping, &point));
    }
    Some(Figure { panel_width: 760, ..Figure::new("", 3, charts) })
}
