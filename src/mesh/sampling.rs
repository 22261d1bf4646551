//! How a formula of the position varies over the grid.

use super::{Grid, cells_between};
use crate::formula::Formula;

/// The names of the coordinates in formulas.
pub const POSITION: [&str; 3] = ["x1", "x2", "x3"];

/// The axes along which a formula varies.
pub fn axes_of(formula: &Formula) -> [bool; 3] {
    POSITION.map(|name| formula.uses(name))
}

/// Up to 16 evenly spread points along each axis.
pub fn spread_points(grid: &Grid) -> impl Iterator<Item = [f64; 3]> + '_ {
    let counts = grid.shape().map(|n| n.min(16) as i64);
    cells_between([0; 3], counts).map(move |point| {
        std::array::from_fn(|a| {
            grid.axes[a].coordinate((point[a] as f64 + 0.5) * grid.axes[a].cells as f64 / counts[a] as f64)
        })
    })
}

/// The mean of a formula over eight points along an axis.
pub fn mean_along(grid: &Grid, formula: &Formula, a: usize) -> Formula {
    const SAMPLES: usize = 8;
    if !formula.uses(POSITION[a]) {
        return formula.clone();
    }
    let axis = &grid.axes[a];
    let at = |k: usize| Formula::number(axis.range[0] + (k as f64 + 0.5) * axis.length() / SAMPLES as f64);
    let sum = (0..SAMPLES).fold(Formula::number(0.0), |sum, k| sum + formula.substitute(&[(POSITION[a], at(k))]));
    sum / Formula::number(SAMPLES as f64)
}
