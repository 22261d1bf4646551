//! The three axes and their geometry.

use serde::{Deserialize, Serialize};

use super::{Axis, Boundary};
use crate::formula::Formula;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Geometry {
    Cartesian,
    Cylindrical,
    Spherical,
}

impl Geometry {
    pub fn axis_names(self) -> [&'static str; 3] {
        match self {
            Self::Cartesian => ["x", "y", "z"],
            Self::Cylindrical => ["R", "phi", "z"],
            Self::Spherical => ["r", "theta", "phi"],
        }
    }

    /// The axis along which a disk orbits: y or phi.
    pub fn azimuth(self) -> usize {
        if self == Self::Spherical { 2 } else { 1 }
    }

    /// The vertical coordinate there: z, or theta.
    pub fn midplane(self) -> f64 {
        if self == Self::Spherical { std::f64::consts::FRAC_PI_2 } else { 0.0 }
    }

    pub fn is_curved(self) -> bool {
        self != Self::Cartesian
    }

    /// Scale factors h: a step dx along an axis has the length h dx.
    pub fn scale_factors(self, x: [f64; 3]) -> [f64; 3] {
        match self {
            Self::Cartesian => [1.0; 3],
            Self::Cylindrical => [1.0, x[0], 1.0],
            Self::Spherical => [1.0, x[0], x[0] * x[1].sin()],
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    #[doc(hidden)]
    pub geometry: Geometry,
    pub axes: [Axis; 3],
}

impl Grid {
    pub fn shape(&self) -> [usize; 3] {
        self.axes.each_ref().map(|axis| axis.cells)
    }

    #[doc(hidden)]
    pub fn cell_count(&self) -> usize {
        self.shape().iter().product()
    }

    pub(crate) fn active_axes(&self) -> impl Iterator<Item = usize> + '_ {
        (0..3).filter(|&a| self.axes[a].active)
    }

    /// The side of the vertical axis that ends in the midplane, to a hundredth of a cell, with its boundary.
    pub(crate) fn end_in_midplane(&self) -> Option<(usize, Boundary)> {
        let axis = &self.axes[3 - self.geometry.azimuth()];
        let is_there = |side: &usize| (axis.range[*side] - self.geometry.midplane()).abs() < 0.01 * axis.step();
        (0..2).filter(|_| axis.active).find(is_there).map(|side| (side, axis.boundary[side]))
    }

    #[doc(hidden)]
    pub fn dimensions(&self) -> usize {
        self.active_axes().count()
    }

    pub(crate) fn touches_axis(&self) -> bool {
        self.axes.iter().any(|axis| axis.boundary.contains(&Boundary::Axis))
    }

    /// Each as its axis and its side.
    pub(crate) fn fixed_ends(&self) -> Vec<(usize, usize)> {
        let ends = self.active_axes().flat_map(|a| [(a, 0), (a, 1)]);
        ends.filter(|&(a, side)| self.axes[a].boundary[side] == Boundary::Fixed).collect()
    }

    /// The width of phi, if it is periodic and spans less than the circle.
    pub(crate) fn wedge(&self) -> Option<f64> {
        let phi = &self.axes[self.geometry.azimuth()];
        let is_wedge = self.geometry.is_curved() && phi.active && phi.is_periodic() && !phi.is_full_circle();
        is_wedge.then(|| phi.length())
    }

    /// [`Geometry::scale_factors`] as formulas of the position.
    pub(crate) fn scale_factor_formulas(&self) -> [Formula; 3] {
        let texts = match self.geometry {
            Geometry::Cartesian => ["1", "1", "1"],
            Geometry::Cylindrical => ["1", "x1", "1"],
            Geometry::Spherical if self.axes[1].active => ["1", "x1", "x1*sin(x2)"],
            Geometry::Spherical => ["1", "x1", "x1"],
        };
        texts.map(|text| Formula::parse(text).expect("a built-in formula parses"))
    }

    /// A cell's number in the whole grid, the first axis fastest.
    #[doc(hidden)]
    pub fn cell_number(&self, cell: [i64; 3]) -> usize {
        let [n1, n2, _] = self.shape();
        let inside = |a: usize| (cell[a].max(0) as usize).min(self.axes[a].cells - 1);
        inside(0) + n1 * (inside(1) + n2 * inside(2))
    }

    /// Cells along the first axis that share a fault code: one, unless 32 bits cannot number them all.
    pub(crate) fn fault_stride(&self) -> usize {
        let [n1, n2, n3] = self.shape();
        n1.div_ceil(((u32::MAX as usize - 1) / (n2 * n3)).max(1))
    }

    /// What a kernel reports of a cell with a fault. It is never 0.
    pub(crate) fn fault_code(&self, cell: [i64; 3]) -> u32 {
        let (number, width, stride) = (self.cell_number(cell), self.axes[0].cells, self.fault_stride());
        (1 + number % width / stride + number / width * width.div_ceil(stride)) as u32
    }

    /// The first cell with that code.
    pub(crate) fn faulty_cell(&self, code: u32) -> [i64; 3] {
        let (number, width, stride) = (code as usize - 1, self.axes[0].cells, self.fault_stride());
        self.numbered_cell(number % width.div_ceil(stride) * stride + number / width.div_ceil(stride) * width)
    }

    /// The inverse of [`Grid::cell_number`].
    pub(crate) fn numbered_cell(&self, number: usize) -> [i64; 3] {
        let [n1, n2, _] = self.shape();
        [number % n1, number / n1 % n2, number / (n1 * n2)].map(|i| i as i64)
    }
}
