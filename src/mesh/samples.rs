//! Values sampled on the grid, as a formula of the position.

use std::sync::Arc;

use super::{Axis, Grid, Spacing};
use crate::formula::{Curve, Formula, Lattice};

/// Where along each axis the samples lie.
#[derive(Clone, Copy, PartialEq)]
pub enum Points {
    Centres,
    /// Faces and centres by turns.
    HalfCells,
}

impl Points {
    /// Samples along each axis: one where the field does not vary.
    pub fn shape(self, grid: &Grid, varies: [bool; 3]) -> [usize; 3] {
        std::array::from_fn(|a| match self {
            _ if !varies[a] || !grid.axes[a].active => 1,
            Self::Centres => grid.axes[a].cells,
            Self::HalfCells => 2 * grid.axes[a].cells + 1,
        })
    }

    /// The position of a sample, by its number with the first axis fastest.
    pub fn position(self, grid: &Grid, shape: [usize; 3], number: usize) -> [f64; 3] {
        let point = [number % shape[0], number / shape[0] % shape[1], number / (shape[0] * shape[1])];
        std::array::from_fn(|a| {
            grid.axes[a].coordinate(match self {
                _ if shape[a] == 1 => grid.axes[a].cells as f64 / 2.0,
                Self::Centres => point[a] as f64 + 0.5,
                Self::HalfCells => point[a] as f64 / 2.0,
            })
        })
    }

    /// The formula that takes these values at the samples, and is linear between them.
    pub fn formula(self, grid: &Grid, shape: [usize; 3], values: Vec<f64>) -> Formula {
        let index = |a: usize| {
            let index = index_formula(&grid.axes[a], Formula::variable(["x1", "x2", "x3"][a]));
            match self {
                _ if shape[a] == 1 => Formula::number(0.0),
                Self::Centres => index - Formula::number(0.5),
                Self::HalfCells => index * Formula::number(2.0),
            }
        };
        Formula::lattice(&Arc::new(Lattice { shape, values }), (0..3).map(index).collect())
    }
}

/// [`Axis::index`] as a formula. Along a stretched axis it is exact only at faces and centres.
fn index_formula(axis: &Axis, x: Formula) -> Formula {
    if axis.is_stretched() {
        let rows: Vec<_> = (0..=2 * axis.cells).map(|k| [axis.coordinate(k as f64 / 2.0), k as f64 / 2.0]).collect();
        return Curve::new("index", &rows).of(&x);
    }
    let start = Formula::number(axis.range[0]);
    let along = match axis.spacing {
        Spacing::Uniform => x - start,
        Spacing::Log => (x / start).ln(),
    };
    along / Formula::number(axis.step())
}
