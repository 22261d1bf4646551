//! Where the cells of one axis lie.

// The even axis underneath is what this file wraps.
#![expect(clippy::disallowed_methods)]

use std::ops::Deref;
use std::sync::Arc;

use super::{Axis, Stretch};

/// An [`Axis`] that may be stretched.
#[derive(Clone, Debug, PartialEq)]
pub struct Line {
    pub(super) axis: Axis,
    pub(super) stretch: Option<Arc<Stretch>>,
}

impl Deref for Line {
    type Target = Axis;

    fn deref(&self) -> &Axis {
        &self.axis
    }
}

impl Line {
    #[inline(always)]
    pub fn is_stretched(&self) -> bool {
        self.stretch.is_some()
    }

    /// The change of the coordinate per unit of the index coordinate.
    pub fn width_at(&self, coordinate: f64) -> f64 {
        if self.is_stretched() { self.width_at_index(self.index(coordinate)) } else { self.axis.width_at(coordinate) }
    }

    pub(crate) fn width_at_index(&self, index: f64) -> f64 {
        let Some(stretch) = &self.stretch else { return self.axis.width_at(self.coordinate(index)) };
        let [_, lower, upper] = stretch.cell(index.floor() as i64, self.is_periodic());
        self.length() * (lower + (index - index.floor()) * (upper - lower))
    }

    /// That at a cell's centre. Unless the spacing is `log`, it is also the distance between the cell's edges.
    pub fn width(&self, cell: i64) -> f64 {
        self.width_at_index(cell as f64 + 0.5)
    }

    /// The least and the largest [`Line::width`].
    pub fn width_range(&self) -> [f64; 2] {
        let last = self.cells as i64 - 1;
        let cells = (0..=last).step_by(if self.is_stretched() { 1 } else { last.max(1) as usize });
        cells.map(|cell| self.width(cell)).fold([f64::INFINITY, 0.0], |[least, most], it| [least.min(it), most.max(it)])
    }

    pub fn coordinate(&self, index: f64) -> f64 {
        let Some(stretch) = &self.stretch else { return self.axis.coordinate(index) };
        let ([edge, lower, upper], s) = (stretch.cell(index.floor() as i64, self.is_periodic()), index - index.floor());
        match edge + s * (lower + s * (upper - lower) / 2.0) {
            1.0 => self.range[1],
            share => self.range[0] + self.length() * share,
        }
    }

    /// The inverse of [`Line::coordinate`].
    pub fn index(&self, coordinate: f64) -> f64 {
        match &self.stretch {
            Some(stretch) => stretch.index((coordinate - self.range[0]) / self.length(), self.is_periodic()),
            None => self.axis.index(coordinate),
        }
    }

    pub fn centre(&self, cell: i64) -> f64 {
        self.coordinate(cell as f64 + 0.5)
    }

    /// The lower edge of a cell.
    pub fn edge(&self, cell: i64) -> f64 {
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
        if self.is_stretched() { self.axis.index(self.centre(cell)) - 0.5 } else { cell as f64 }
    }

    /// The largest ratio of two neighbours' widths, and the edge between them. None unless it is stretched.
    pub(crate) fn steepest_change(&self) -> Option<(f64, f64)> {
        let ratio = |edge: i64| (self.width(edge) / self.width(edge - 1)).max(self.width(edge - 1) / self.width(edge));
        let edges = 0..self.stretch.as_ref()?.cells() as i64;
        edges.map(|edge| (ratio(edge), self.edge(edge))).max_by(|a, b| a.0.total_cmp(&b.0))
    }
}

/// Cells beyond either end that [`cell_maps`] holds.
pub(crate) const MAP_MARGIN: i64 = 8;

/// What kernels know of a stretched axis: each cell's centre, the width there, and the width's growth across the cell.
/// They are empty for any other axis.
pub(crate) fn cell_maps(line: &Line) -> [Vec<f64>; 3] {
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
    use crate::mesh::{Boundary, Spacing};

    fn line(boundary: Boundary, cells: usize, width: impl Fn(f64) -> f64) -> Line {
        let axis = Axis { active: true, range: [-1.0, 2.0], cells, spacing: Spacing::Uniform, boundary: [boundary; 2] };
        let stretch = Stretch::following(|share| width(3.0 * share - 1.0), cells, axis.is_periodic());
        Line { axis, stretch: Some(Arc::new(stretch.unwrap())) }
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
