//! How closely a model looks at the first state.

use crate::formula::Formula;
use crate::mesh::{Axis, Grid, axes_of};

/// A sketch looks at no more values of a formula than this.
const MOST_SAMPLES: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    Full,
    /// Enough to foresee a run's needs quickly, but not to run it.
    Sketch,
}

impl Detail {
    /// Whether a formula takes too many values on the grid to be looked at cell by cell.
    pub fn skims(self, grid: &Grid, formula: &Formula) -> bool {
        let values: usize = (0..3).filter(|&a| axes_of(formula)[a]).map(|a| grid.axes[a].cells).product();
        self == Self::Sketch && values > MOST_SAMPLES
    }

    /// The grid on which to integrate a formula: its own, or a coarser one of the same ranges.
    pub fn grid_for(self, grid: &Grid, formula: &Formula) -> Grid {
        if !self.skims(grid, formula) {
            return grid.clone();
        }
        let varying = axes_of(formula).into_iter().filter(|&varies| varies).count();
        let most = (MOST_SAMPLES as f64).powf(1.0 / varying as f64) as usize;
        Grid {
            axes: grid.axes.clone().map(|axis| Axis { cells: axis.cells.min(most), stretch: None, ..axis }),
            ..*grid
        }
    }
}
