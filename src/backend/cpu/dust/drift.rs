//! Moves particles at constant momentum, and applies the boundaries.

use super::Batch;
use super::batch::grains::Grains;
use super::batch::rows::{Members, Row, each_pack, members};
use crate::backend::cpu::lanes::*;
use crate::mesh::Boundary;

impl<S: Simd> Grains<'_, S> {
    /// Störmer-Verlet's drifts take the angles at the radius of the midpoint. So the first goes through the axes in
    /// order, and the second in reverse.
    pub fn drift_to_middle(&mut self, batch: &mut Batch, time: f64) {
        (0..3).for_each(|axis| self.drift_along(batch, axis, time, None));
    }

    /// The second half of the drift, which goes `further` cells more along each axis.
    pub fn drift_to_end(&mut self, batch: &mut Batch, time: f64, further: Option<&[Row; 3]>) {
        (0..3).rev().for_each(|axis| self.drift_along(batch, axis, time, further.map(|cells| &cells[axis])));
    }

    fn drift_along(&mut self, batch: &mut Batch, axis: usize, time: f64, further: Option<&Row>) {
        let model = self.pass.context.model;
        if let (0, Some(frame), false) = (axis, model.setup.shearing_box, model.setup.scheme.orbital_advection) {
            // The standard box keeps the whole velocity, so that relative to the shear changes.
            let ([along_x, along_y, _], reference) = (&mut batch.momentum, &self.traits.reference[0]);
            let shear = frame.q * frame.omega * time;
            each_pack!(self.pass, p => along_y.set(p, along_y.get(p) + (along_x.get(p) + reference.get(p)) * shear));
        }
        if !self.pass.context.is_active(axis) {
            return;
        }
        self.cells_drifted(batch, axis, time);
        if let Some(further) = further {
            let way = &mut self.cell_rates[axis];
            each_pack!(self.pass, p => way.set(p, way.get(p) + further.get(p)));
        }
        self.travel(batch, axis, 1.0);
    }

    /// Leaves in the cell rates how many cells a drift covers in a time.
    pub fn cells_drifted(&mut self, batch: &Batch, axis: usize, time: f64) {
        self.cell_rates_along(batch, axis);
        let (map, way) = (self.pass.context.map(axis), &mut self.cell_rates[axis]);
        each_pack!(self.pass, p => way.set(p, way.get(p) * time));
        if !map.is_even() {
            self.pass.lanes().for_each(|k| way[k] = map.cells_covered(batch.positions.point(axis, k), way[k]));
        }
    }

    /// Moves along an axis at the cell rates.
    pub fn travel(&mut self, batch: &mut Batch, axis: usize, time: f64) {
        let moved = batch.positions.shift(&self.pass, axis, &self.cell_rates[axis], time);
        let (geometry, model) = (self.pass.context.geometry(), self.pass.context.model);
        if !model.setup.grid.axes[axis].is_periodic() {
            self.apply_boundary(batch, axis, moved);
        }
        if axis == 0 && geometry.is_curved() {
            let (momentum, spin) =
                (&mut batch.momentum[geometry.azimuth()], &mut self.traits.reference[geometry.azimuth()]);
            for k in members(moved) {
                let new = model.background.spin_at(batch.positions.cell[0][k] as i32 as i64);
                (momentum[k], spin[k]) = (momentum[k] + (spin[k] - new), new);
            }
        }
    }

    fn apply_boundary(&mut self, batch: &mut Batch, axis: usize, moved: Members) {
        let grid = &self.pass.context.model.setup.grid;
        let (count, azimuth, positions) = (grid.axes[axis].cells as f64, grid.geometry.azimuth(), &mut batch.positions);
        for k in members(moved) {
            let (boundary, mirror) = match positions.cell[axis][k] {
                cell if cell < 0.0 => (grid.axes[axis].boundary[0], -1.0 - cell),
                cell if cell >= count => (grid.axes[axis].boundary[1], 2.0 * count - 1.0 - cell),
                _ => continue,
            };
            if boundary.lets_dust_out() {
                self.lost |= 1 << k;
                continue;
            }
            positions.cell[axis][k] = mirror.clamp(0.0, count - 1.0);
            positions.offset[axis][k] *= -1.0;
            batch.momentum[axis][k] *= -1.0;
            if boundary == Boundary::Axis {
                let cell = &mut positions.cell[azimuth][k];
                *cell = (*cell + grid.half_turn() as f64).rem_euclid(grid.axes[azimuth].cells as f64);
            }
        }
    }

    /// Takes particles beyond a shear-periodic end to the other, which has slid by this many cells.
    pub fn cross_shear(&self, batch: &mut Batch, slide: f64) {
        let (count, cell, mut laps) =
            (self.pass.context.model.layout.shape[0] as f64, &mut batch.positions.cell[0], Row::all(0.0));
        each_pack!(self.pass, p => {
            laps.set(p, ((cell.get(p) + 0.5) / count).floor());
            cell.set(p, cell.get(p) - laps.get(p) * count);
        });
        batch.positions.shift(&self.pass, 1, &laps, slide);
    }
}
