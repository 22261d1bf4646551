//! Where the cells lie, and how large they are.

use super::{Axis, Geometry, Grid};

impl Grid {
    /// The grid whose cells are all like the narrowest.
    pub(crate) fn finest(&self) -> Self {
        let mut grid = self.clone();
        for axis in grid.axes.iter_mut().filter(|axis| axis.is_stretched()) {
            (axis.cells, axis.stretch) = ((axis.length() / axis.width_range()[0]).round() as usize, None);
        }
        grid
    }

    pub(crate) fn with_axis(&self, a: usize, axis: Axis) -> Self {
        let mut grid = self.clone();
        grid.axes[a] = axis;
        grid
    }

    /// With an axis left out, at its middle.
    pub(crate) fn without(&self, a: usize) -> Self {
        let [lower, upper] = self.axes[a].range;
        self.with_axis(a, Axis::left_out((lower + upper) / 2.0))
    }

    pub(crate) fn is_stretched(&self) -> bool {
        self.axes.iter().any(Axis::is_stretched)
    }

    /// One axis's factor of the volume between two coordinates. An axis left out counts as 1,
    /// so masses are per unit length or per radian along it.
    pub(crate) fn measure(&self, axis: usize, lower: f64, upper: f64) -> f64 {
        let width = upper - lower;
        match (self.geometry, axis) {
            _ if !self.axes[axis].active => 1.0,
            (Geometry::Cylindrical, 0) => width * (lower + upper) / 2.0,
            (Geometry::Spherical, 0) => width * (lower * lower + lower * upper + upper * upper) / 3.0,
            (Geometry::Spherical, 1) => 2.0 * ((lower + upper) / 2.0).sin() * (width / 2.0).sin(),
            _ => width,
        }
    }

    pub fn centre(&self, cell: [i64; 3]) -> [f64; 3] {
        std::array::from_fn(|a| self.axes[a].centre(cell[a]))
    }

    /// One axis's factor of a cell's volume.
    pub(crate) fn cell_measure(&self, axis: usize, cell: i64) -> f64 {
        self.measure(axis, self.axes[axis].edge(cell), self.axes[axis].edge(cell + 1))
    }

    /// One axis's factor of the volume per unit of the index coordinate.
    pub(crate) fn jacobian(&self, a: usize, index: f64) -> f64 {
        let axis = &self.axes[a];
        let x = axis.coordinate(index);
        axis.width_at_index(index)
            * match (self.geometry, a) {
                (Geometry::Cylindrical, 0) => x,
                (Geometry::Spherical, 0) => x * x,
                (Geometry::Spherical, 1) if axis.active => x.sin(),
                _ => 1.0,
            }
    }

    /// The length of a cell along each axis, at a position.
    pub(crate) fn cell_lengths(&self, x: [f64; 3]) -> [f64; 3] {
        let scale_factors = self.geometry.scale_factors(x);
        std::array::from_fn(|a| scale_factors[a] * self.axes[a].width_at(x[a]))
    }

    pub fn volume(&self, cell: [i64; 3]) -> f64 {
        (0..3).map(|a| self.cell_measure(a, cell[a])).product()
    }
}
