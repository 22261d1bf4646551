//! How a snapshot's cells along one axis cover the config's range: once, or shifted and repeated if the axis is periodic.

use std::f64::consts::TAU;

use super::Snapshot;
use crate::error::Result;
use crate::mesh::{Axis, POSITION};
use crate::setup::Setup;

/// Edges this close, as a share of the axis, are the same.
pub const SAME_EDGE: f64 = 1e-9;
/// The relative error of a coordinate that has been through a few operations in f32.
const ROUNDING: f64 = 1e-6;
/// The most of a cell that is put down to rounding.
const ROUNDED_SHARE: f64 = 0.05;

/// The snapshot's cells as they lie in the config's range.
#[derive(Clone)]
pub struct Span {
    pub edges: Vec<f64>,
    pub centres: Vec<f64>,
    /// The cells that the file has.
    pub stored_cells: usize,
    /// How often the snapshot fits into the range.
    pub copies: usize,
    /// For each cell, the stored one and the periods by which it has moved. Empty if all stay where they were.
    sources: Vec<(usize, i64)>,
    /// How far a particle may lie beyond each end, through rounding.
    slack: [f64; 2],
}

impl Span {
    /// The cells as they are stored.
    pub fn plain(edges: Vec<f64>, centres: Vec<f64>) -> Self {
        Self { stored_cells: centres.len(), edges, centres, copies: 1, sources: Vec::new(), slack: [0.0; 2] }
    }

    pub fn range(&self) -> [f64; 2] {
        [self.edges[0], self.edges[self.edges.len() - 1]]
    }

    pub fn period(&self) -> f64 {
        (self.range()[1] - self.range()[0]) / self.copies as f64
    }

    pub fn is_moved(&self) -> bool {
        !self.sources.is_empty()
    }

    /// The stored cell, and the periods by which it has moved.
    pub fn source(&self, cell: i64) -> (usize, i64) {
        if self.is_moved() { self.sources[cell as usize] } else { (cell as usize, 0) }
    }

    /// The periods by which a stored coordinate moves in one of the copies.
    pub fn laps(&self, x: f64, copy: usize) -> f64 {
        ((self.edges[0] - x) / self.period()).ceil() + copy as f64
    }

    /// A coordinate that rounding has left just outside is put on the end.
    pub fn inside(&self, x: f64) -> f64 {
        let [lower, upper] = self.range();
        if (lower - self.slack[0]..=upper + self.slack[1]).contains(&x) { x.clamp(lower, upper) } else { x }
    }

    fn end_slack(&self) -> [f64; 2] {
        let width = |cell: usize| self.edges[cell + 1] - self.edges[cell];
        let slack = |end: f64, cell: usize| (ROUNDING * end.abs()).min(ROUNDED_SHARE * width(cell));
        [slack(self.range()[0], 0), slack(self.range()[1], self.centres.len() - 1)]
    }

    pub fn has_range_of(&self, axis: &Axis) -> bool {
        let is_near = |side: usize| {
            (self.range()[side] - axis.range[side]).abs() <= self.end_slack()[side].max(SAME_EDGE * axis.length())
        };
        is_near(0) && is_near(1)
    }

    /// Whether these are its edges, but for rounding.
    pub fn has_edges(&self, edges: &[f64]) -> bool {
        let [lower, upper] = self.range();
        let (least, most) = (SAME_EDGE * (upper - lower), ROUNDING * lower.abs().max(upper.abs()));
        let is_near = |(ours, theirs): (&[f64], &[f64])| {
            (ours[1] - theirs[1]).abs() <= most.min(ROUNDED_SHARE * (ours[1] - ours[0])).max(least)
        };
        self.edges.len() == edges.len() && self.edges.windows(2).zip(edges.windows(2)).all(is_near)
    }

    /// In the range of the config's axis `a`. `was_periodic` is true unless the snapshot denies it.
    pub fn fitted(self, snapshot: &Snapshot, setup: &Setup, a: usize, was_periodic: bool) -> Result<Self> {
        let (grid, [from, to]) = (&setup.grid, self.range());
        let (axis, name) = (&grid.axes[a], grid.geometry.axis_names()[a]);
        if self.has_range_of(axis) {
            return Ok(self.snapped(axis));
        }
        let (ratio, slack) = (axis.length() / (to - from), self.end_slack().iter().sum::<f64>());
        let is_angle = grid.geometry.is_curved() && a == grid.geometry.azimuth();
        let is_circle = is_angle && (to - from - TAU).abs() <= slack;
        let ranges = format!("give [grid] the range [{from}, {to}]");
        let multiple = format!("{ranges}, or a whole multiple of its length");
        let (reason, help) = if !axis.is_periodic() && !is_circle {
            ("only a periodic axis can be shifted or repeated".into(), ranges)
        } else if !was_periodic && !is_circle {
            (format!("{name} was not periodic in the snapshot's run, so it cannot be shifted or repeated"), ranges)
        } else if a == 2 && is_stratified_box(setup) {
            ("a layer under vertical gravity cannot be shifted or repeated".into(), ranges)
        } else if (ratio - ratio.round().max(1.0)).abs() > ratio * (slack / (to - from)).max(SAME_EDGE) {
            let reason = if ratio < 1.0 { "a part of a snapshot is not periodic" } else { "that is no whole multiple" };
            (format!("it is {ratio} times as long, and {reason}"), multiple)
        } else if ratio.round() > axis.cells as f64 {
            (format!("its {} cells cannot hold {} copies", axis.cells, ratio.round()), "give it more cells".into())
        } else if (axis.range[0] - from).abs() * SAME_EDGE > ROUNDED_SHARE * (to - from) / self.centres.len() as f64 {
            ("that is too far for the cells to keep their places".into(), ranges)
        } else {
            return Ok(self.repeated(axis, ratio.round() as usize));
        };
        let cause = format!(
            "the snapshot's cells along {name} span {from} to {to}, and the config's {} to {}: {reason}",
            axis.range[0], axis.range[1]
        );
        Err(snapshot.refusal(cause, &help))
    }

    /// With the ends of the axis, where rounding has moved them.
    fn snapped(mut self, axis: &Axis) -> Self {
        let [from, to] = self.range();
        self.slack = self.end_slack();
        if (from - axis.range[0]).abs().max((to - axis.range[1]).abs()) > SAME_EDGE * axis.length() {
            let stretch = axis.length() / (to - from);
            self.edges.iter_mut().chain(&mut self.centres).for_each(|x| *x = axis.range[0] + (*x - from) * stretch);
            self.edges[self.stored_cells] = axis.range[1];
        }
        self
    }

    /// Each point keeps its coordinate, but for whole periods. An end of the axis may cut a cell in two.
    fn repeated(self, axis: &Axis, copies: usize) -> Self {
        let ([from, to], [lower, upper], period) = (self.range(), axis.range, axis.length() / copies as f64);
        let along = |x: f64| (x - from) * period / (to - from);
        let first_lap = ((lower - from) / period).floor();
        let mut cut = lower - from - first_lap * period;
        let slack = (ROUNDING * from.abs().max(to.abs()).max(lower.abs()))
            .min(ROUNDED_SHARE * period / self.stored_cells as f64);
        cut = self.edges.iter().map(|&edge| along(edge)).find(|edge| (edge - cut).abs() <= slack).unwrap_or(cut);

        let mut span = Self { edges: vec![lower], centres: Vec::new(), copies, ..self.clone() };
        for lap in 0..=copies {
            let placed = |x: f64| lower + (along(x) - cut) + lap as f64 * period;
            for (cell, ends) in self.edges.windows(2).enumerate() {
                let (start, end) = (placed(ends[0]).max(lower), placed(ends[1]).min(upper));
                let share = (end - start) / (ends[1] - ends[0]);
                if share > ROUNDING {
                    span.edges.push(end);
                    span.centres.push(if share > 0.999 { placed(self.centres[cell]) } else { (start + end) / 2.0 });
                    span.sources.push((cell, first_lap as i64 + lap as i64));
                }
            }
        }
        span.edges[span.centres.len()] = upper;
        span
    }
}

pub fn is_stratified_box(setup: &Setup) -> bool {
    setup.shearing_box.is_some() && setup.gravity[2].uses(POSITION[2])
}

/// The centres that the snapshot holds under this name. A file without them has geometric means if its edges keep one
/// ratio.
pub fn centres(snapshot: &Snapshot, name: &str, edges: &[f64]) -> Result<Vec<f64>> {
    if snapshot.file.contains(name) {
        let held = snapshot.file.floats(name)?.values;
        if held.len() + 1 == edges.len() && held.iter().zip(edges.windows(2)).all(|(&x, it)| it[0] < x && x < it[1]) {
            return Ok(held);
        }
    }
    let is_log = edges[0] > 0.0
        && edges.len() > 2
        && edges.windows(3).all(|three| (three[0] / three[1] * three[2] / three[1] - 1.0).abs() < 1e-12);
    let centre = |pair: &[f64]| if is_log { pair[0] * (pair[1] / pair[0]).sqrt() } else { (pair[0] + pair[1]) / 2.0 };
    Ok(edges.windows(2).map(centre).collect())
}
