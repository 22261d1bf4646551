//! One coordinate of the grid, and where its cells lie.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::stretch::Stretch;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Boundary {
    Periodic,
    /// Gas may flow either way.
    Outflow,
    /// Gas may only leave.
    Open,
    Reflecting,
    /// Held at the initial state.
    Fixed,
    /// R = 0, r = 0, or a pole.
    Axis,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spacing {
    Uniform,
    Log,
}

impl Boundary {
    /// Whether particles leave the grid there.
    #[inline(always)]
    pub fn lets_dust_out(self) -> bool {
        matches!(self, Self::Outflow | Self::Open | Self::Fixed)
    }
}

/// The cells have equal widths in the index coordinate, which runs from 0 to `cells`. In the coordinate itself they are
/// even, logarithmic or stretched.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    /// False for an axis left out: one cell of unit width, along which nothing varies.
    #[doc(hidden)]
    pub active: bool,
    pub range: [f64; 2],
    pub cells: usize,
    #[doc(hidden)]
    pub spacing: Spacing,
    /// From `grid.<axis>.width`. It takes the place of a uniform spacing.
    #[doc(hidden)]
    pub stretch: Option<Arc<Stretch>>,
    #[doc(hidden)]
    pub boundary: [Boundary; 2],
}

impl Axis {
    #[doc(hidden)]
    pub fn left_out(coordinate: f64) -> Self {
        Self {
            active: false,
            range: [coordinate - 0.5, coordinate + 0.5],
            cells: 1,
            spacing: Spacing::Uniform,
            stretch: None,
            boundary: [Boundary::Periodic; 2],
        }
    }

    pub(crate) fn is_periodic(&self) -> bool {
        self.boundary[0] == Boundary::Periodic
    }

    pub(crate) fn is_full_circle(&self) -> bool {
        self.active && (self.length() - std::f64::consts::TAU).abs() < 1e-9
    }

    pub(crate) fn length(&self) -> f64 {
        self.range[1] - self.range[0]
    }

    pub(crate) fn middle(&self) -> f64 {
        self.range[0] + 0.5 * self.length()
    }

    /// A cell's width in the coordinate, or in its logarithm. Along a stretched axis it is the mean width.
    pub(crate) fn step(&self) -> f64 {
        match self.spacing {
            Spacing::Uniform => self.length() / self.cells as f64,
            Spacing::Log => (self.range[1] / self.range[0]).ln() / self.cells as f64,
        }
    }

    #[inline(always)]
    pub(crate) fn is_stretched(&self) -> bool {
        self.stretch.is_some()
    }

    /// The change of the coordinate per unit of the index coordinate.
    pub(crate) fn width_at(&self, coordinate: f64) -> f64 {
        match self.spacing {
            _ if self.is_stretched() => self.width_at_index(self.index(coordinate)),
            Spacing::Uniform => self.step(),
            Spacing::Log => self.step() * coordinate,
        }
    }

    pub(crate) fn width_at_index(&self, index: f64) -> f64 {
        let Some(stretch) = &self.stretch else { return self.width_at(self.coordinate(index)) };
        let [_, lower, upper] = stretch.cell(index.floor() as i64, self.is_periodic());
        self.length() * (lower + (index - index.floor()) * (upper - lower))
    }

    /// That at a cell's centre. Unless the spacing is `log`, it is also the distance between the cell's edges.
    pub(crate) fn width(&self, cell: i64) -> f64 {
        self.width_at_index(cell as f64 + 0.5)
    }

    /// The least and the largest [`Axis::width`].
    pub(crate) fn width_range(&self) -> [f64; 2] {
        let last = self.cells as i64 - 1;
        let cells = (0..=last).step_by(if self.is_stretched() { 1 } else { last.max(1) as usize });
        cells.map(|cell| self.width(cell)).fold([f64::INFINITY, 0.0], |[least, most], it| [least.min(it), most.max(it)])
    }

    pub(crate) fn coordinate(&self, index: f64) -> f64 {
        let Some(stretch) = &self.stretch else {
            return match self.spacing {
                Spacing::Uniform => self.range[0] + index * self.step(),
                Spacing::Log => self.range[0] * (index * self.step()).exp(),
            };
        };
        let ([edge, lower, upper], s) = (stretch.cell(index.floor() as i64, self.is_periodic()), index - index.floor());
        match edge + s * (lower + s * (upper - lower) / 2.0) {
            1.0 => self.range[1],
            share => self.range[0] + self.length() * share,
        }
    }

    /// The inverse of [`Axis::coordinate`].
    #[doc(hidden)]
    pub fn index(&self, coordinate: f64) -> f64 {
        match &self.stretch {
            Some(stretch) => stretch.index((coordinate - self.range[0]) / self.length(), self.is_periodic()),
            None if self.spacing == Spacing::Log => (coordinate / self.range[0]).ln() / self.step(),
            None => (coordinate - self.range[0]) / self.step(),
        }
    }

    pub(crate) fn centre(&self, cell: i64) -> f64 {
        self.coordinate(cell as f64 + 0.5)
    }

    /// The lower edge of a cell.
    pub(crate) fn edge(&self, cell: i64) -> f64 {
        self.coordinate(cell as f64)
    }

    pub fn centres(&self) -> Vec<f64> {
        (0..self.cells as i64).map(|cell| self.centre(cell)).collect()
    }

    pub fn edges(&self) -> Vec<f64> {
        (0..=self.cells as i64).map(|cell| self.edge(cell)).collect()
    }

    /// The index coordinate that a cell's centre would have among even cells, less 1/2.
    pub(crate) fn even_index(&self, cell: i64) -> f64 {
        if self.is_stretched() { (self.centre(cell) - self.range[0]) / self.step() - 0.5 } else { cell as f64 }
    }

    /// The largest ratio of two neighbours' widths, and the edge between them. None unless it is stretched.
    pub(crate) fn steepest_change(&self) -> Option<(f64, f64)> {
        let ratio = |edge: i64| (self.width(edge) / self.width(edge - 1)).max(self.width(edge - 1) / self.width(edge));
        let edges = 0..self.stretch.as_ref()?.cells() as i64;
        edges.map(|edge| (ratio(edge), self.edge(edge))).max_by(|a, b| a.0.total_cmp(&b.0))
    }
}

/// Cells beyond either end that [`cell_maps`] holds.
pub const MAP_MARGIN: i64 = 8;

/// What kernels know of a stretched axis: each cell's centre, the width there, and the width's growth across the cell.
/// They are empty for any other axis.
pub fn cell_maps(line: &Axis) -> [Vec<f64>; 3] {
    let cells = || (-MAP_MARGIN..line.cells as i64 + MAP_MARGIN).take_while(|_| line.is_stretched());
    let growth = |cell: i64| 2.0 * (line.width(cell) - line.width_at_index(cell as f64));
    [
        cells().map(|cell| line.centre(cell)).collect(),
        cells().map(|cell| line.width(cell)).collect(),
        cells().map(growth).collect(),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(boundary: Boundary, cells: usize, width: impl Fn(f64) -> f64) -> Axis {
        let stretch = Stretch::following(|share| width(3.0 * share - 1.0), cells, boundary == Boundary::Periodic);
        let stretch = Some(Arc::new(stretch.unwrap()));
        Axis { active: true, range: [-1.0, 2.0], cells, spacing: Spacing::Uniform, stretch, boundary: [boundary; 2] }
    }

    #[test]
    fn edges_near_those_of_the_exact_map_at_second_order() {
        // The index grows as atan(x).
        let error = |cells: usize| {
            let (first, last) = ((-1_f64).atan(), 2_f64.atan());
            let exact = |k: usize| (first + (last - first) * k as f64 / cells as f64).tan();
            let edges = line(Boundary::Outflow, cells, |x| 1.0 + x * x).edges();
            assert_eq!([edges[0], edges[cells]], [-1.0, 2.0]);
            edges.iter().enumerate().map(|(k, edge)| (edge - exact(k)).abs()).fold(0.0, f64::max)
        };
        assert!(error(32) < 0.01 && (3.8..4.2).contains(&(error(32) / error(64))));
    }

    #[test]
    fn the_map_inverts_also_among_the_ghosts() {
        for boundary in [Boundary::Periodic, Boundary::Reflecting] {
            let line = line(boundary, 12, |x| 1.0 + x * x);
            for index in (-250..370).map(|k| f64::from(k) / 10.0) {
                assert!((line.index(line.coordinate(index)) - index).abs() < 1e-12, "{boundary:?} {index}");
            }
            let image = if boundary == Boundary::Periodic { 10 } else { 1 };
            assert!((line.edge(-1) - line.edge(-2) - line.width(image)).abs() < 1e-14);
        }
    }
}
