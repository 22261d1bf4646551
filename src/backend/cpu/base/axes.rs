//! Each axis's map between its index coordinate, which counts cells, and its coordinate. No other file of the twin
//! knows how the cells are spaced. A point is a cell of the whole grid and an offset from its centre.

use crate::backend::cpu::lanes::*;
use crate::mesh::{MAP_MARGIN, Spacing, cells_within};
use crate::model::Model;

#[derive(Clone, Copy)]
pub struct AxisMap<'a> {
    start: f64,
    step: f64,
    inverse_step: f64,
    is_log: bool,
    is_periodic: bool,
    /// See [`cell_maps`](crate::mesh::cell_maps).
    cells: &'a [Vec<f64>; 3],
}

impl<'a> AxisMap<'a> {
    #[inline(always)]
    pub fn new(model: &'a Model, axis: usize) -> Self {
        let (along, cells) = (&model.setup.grid.axes[axis], &model.cell_maps[axis]);
        let (step, inverse_step) = (model.steps[axis], model.inverse_steps[axis]);
        let (is_log, is_periodic) = (along.spacing == Spacing::Log, along.is_periodic());
        Self { start: along.range[0], step, inverse_step, is_log, is_periodic, cells }
    }

    #[inline(always)]
    pub fn is_stretched(self) -> bool {
        !self.cells[0].is_empty()
    }

    /// Whether all cells have one width, so that kernels may skip the map.
    #[inline(always)]
    pub fn is_even(self) -> bool {
        !self.is_log && !self.is_stretched()
    }

    /// On a stretched axis: a cell's centre, the width there, and the width's growth across the cell.
    #[inline(always)]
    fn cell_map<S: Simd>(self, cell: Lanes<S>) -> [Lanes<S>; 3] {
        let (simd, [centres, widths, growths]) = (cell.simd, self.cells);
        let index = (cell + MAP_MARGIN as f64).max_precise(0.0).min(centres.len() as f64 - 1.0);
        [
            gather(simd, centres, indices(index)),
            gather(simd, widths, indices(index)),
            gather(simd, growths, indices(index)),
        ]
    }

    #[inline(always)]
    pub fn coordinates<S: Simd>(self, cell: Lanes<S>, offset: Lanes<S>) -> Lanes<S> {
        if self.is_stretched() {
            let [centre, width, growth] = self.cell_map(cell);
            return centre + offset * (width + offset * growth * 0.5);
        }
        let index = cell + 0.5 + offset;
        if self.is_log { each(index * self.step, f64::exp) * self.start } else { index * self.step + self.start }
    }

    /// The width at a point, over the axis's step.
    #[inline(always)]
    pub fn stretch<S: Simd>(self, cell: Lanes<S>, offset: Lanes<S>) -> Lanes<S> {
        if self.is_stretched() {
            let [_, width, growth] = self.cell_map(cell);
            return (width + offset * growth) * self.inverse_step;
        }
        if self.is_log { self.coordinates(cell, offset) } else { splat(cell.simd, 1.0) }
    }

    /// The number of cells between a point, whose coordinate is `x`, and one a distance further.
    pub fn cells_spanned(self, [cell, offset]: [f64; 2], x: f64, distance: f64) -> f64 {
        if self.is_stretched() {
            return self.cells_walked(cell as i64, offset, distance);
        }
        self.inverse_step * if self.is_log { (distance / x).max(-0.999).ln_1p() } else { distance }
    }

    /// `cells_spanned` for a distance given in units of the cell's width at its start.
    pub fn cells_covered(self, [cell, offset]: [f64; 2], widths: f64) -> f64 {
        if self.is_stretched() {
            let [width, growth] = self.width_and_growth(cell as i64);
            return self.cells_walked(cell as i64, offset, widths * (width + offset * growth));
        }
        if self.is_log { (widths * self.step).max(-0.999).ln_1p() / self.step } else { widths }
    }

    fn width_and_growth(self, cell: i64) -> [f64; 2] {
        let index = (cell + MAP_MARGIN).clamp(0, self.cells[0].len() as i64 - 1) as usize;
        [self.cells[1][index], self.cells[2][index]]
    }

    /// `cells_spanned` on a stretched axis. It walks cell by cell, as the map is another parabola in each. The count
    /// ends the walk if the distance is not finite.
    fn cells_walked(self, first: i64, mut offset: f64, mut left: f64) -> f64 {
        let (way, cells) = (if left > 0.0 { 1 } else { -1 }, self.cells[0].len() as i64 - 2 * MAP_MARGIN);
        let (mut walked, [mut width, mut growth]) = (0.0, self.width_and_growth(first));
        for next in (1..4 * cells).map(|count| first + count * way) {
            let room = 0.5 * way as f64 - offset;
            let reach = room * (width + (offset + room / 2.0) * growth);
            if left.abs() <= reach.abs() {
                break;
            }
            (left, walked, offset) = (left - reach, walked + room, -0.5 * way as f64);
            [width, growth] = self.width_and_growth(if self.is_periodic { next.rem_euclid(cells) } else { next });
        }
        walked + cells_within(left, width + offset * growth, growth)
    }

    /// The volume r^power dr grows as 1 + a s + b s² + c s³, at s cells of the present width from a point.
    #[inline(always)]
    pub fn radial_widening<S: Simd>(self, cell: Lanes<S>, offset: Lanes<S>, power: f64) -> Vec3<S> {
        if self.is_log {
            let a = splat(cell.simd, (power + 1.0) * self.step);
            return Vector([a, a * a / 2.0, a * a * a / 6.0]);
        }
        let width = self.stretch(cell, offset) * self.step;
        let ratio = width / self.coordinates(cell, offset).max(width * 1e-6);
        Vector([ratio * power, ratio * ratio * (power - 1.0), splat(cell.simd, 0.0)])
    }

    /// The volume's coefficients a, b and c on a stretched axis, from those for even cells.
    #[inline(always)]
    pub fn stretched_widening<S: Simd>(self, cell: Lanes<S>, offset: Lanes<S>, Vector([a, b, c]): Vec3<S>) -> Vec3<S> {
        let [_, width, growth] = self.cell_map(cell);
        let g = growth / (width + offset * growth);
        Vector([a + g, b + a * g * 1.5, c + g * (b * 2.0 + a * g * 0.5)])
    }
}
