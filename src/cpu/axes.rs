//! Each axis's map between its index coordinate, which counts cells, and its coordinate. No other file of the twin
//! knows how the cells are spaced.

use super::lanes::*;
use crate::mesh::Spacing;
use crate::solver::Model;

#[derive(Clone, Copy)]
pub struct AxisMap {
    start: f64,
    step: f64,
    inverse_step: f64,
    is_log: bool,
}

impl AxisMap {
    #[inline(always)]
    pub fn new(model: &Model, axis: usize) -> Self {
        let along = &model.setup.grid.axes[axis];
        let (step, inverse_step) = (model.steps[axis], model.inverse_steps[axis]);
        Self { start: along.range[0], step, inverse_step, is_log: along.spacing == Spacing::Log }
    }

    /// Whether all cells have one width, so that kernels may skip the map.
    #[inline(always)]
    pub fn is_even(self) -> bool {
        !self.is_log
    }

    #[inline(always)]
    pub fn coordinates<S: Simd>(self, index: Lanes<S>) -> Lanes<S> {
        if self.is_log { each(index * self.step, f64::exp) * self.start } else { index * self.step + self.start }
    }

    /// A cell's width at a coordinate, over the axis's step.
    #[inline(always)]
    pub fn stretch<S: Simd>(self, x: Lanes<S>) -> Lanes<S> {
        if self.is_log { x } else { splat(x.simd, 1.0) }
    }

    /// From the coordinate `x` to `x + distance`.
    pub fn cells_spanned(self, x: f64, distance: f64) -> f64 {
        self.inverse_step * if self.is_log { (distance / x).max(-0.999).ln_1p() } else { distance }
    }

    /// The same for a distance in widths of the cell at its start.
    pub fn cells_covered(self, widths: f64) -> f64 {
        if self.is_log { (widths * self.step).max(-0.999).ln_1p() / self.step } else { widths }
    }

    /// The volume r^power dr grows as 1 + a s + b s² + c s³, at s cells from `radius`.
    #[inline(always)]
    pub fn radial_widening<S: Simd>(self, radius: Lanes<S>, power: f64) -> Vec3<S> {
        if self.is_log {
            let a = splat(radius.simd, (power + 1.0) * self.step);
            return Vector([a, a * a / 2.0, a * a * a / 6.0]);
        }
        let ratio = self.step / radius.max(1e-6 * self.step);
        Vector([ratio * power, ratio * ratio * (power - 1.0), splat(radius.simd, 0.0)])
    }
}
