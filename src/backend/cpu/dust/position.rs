//! Where particles are, and the metric there.

use bytemuck::{Pod, Zeroable};

use super::batch::rows::{Members, Pass, Row, each_pack, members};
use crate::backend::cpu::context::Context;
use crate::backend::cpu::lanes::*;
use crate::mesh::Geometry;

/// Cells of the whole grid, as whole numbers, and the offsets from their centres. Axes left out are never read.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Positions {
    pub cell: [Row; 3],
    pub offset: [Row; 3],
}

impl Positions {
    pub fn copy_from(&mut self, context: &Context, other: &Self) {
        for a in context.active_axes() {
            (self.cell[a], self.offset[a]) = (other.cell[a], other.offset[a]);
        }
    }

    /// Moves along an axis for a time, wrapping if it simply wraps. Returns those that have changed cell.
    pub fn shift<S: Simd>(&mut self, pass: &Pass<S>, axis: usize, cell_rates: &Row, time: f64) -> Members {
        let (cell, offset, packs) = (&mut self.cell[axis], &mut self.offset[axis], pass.packs());
        let moved = outlined!(pass.simd => {
            let mut moved = 0;
            for p in packs {
                let reached = offset.get(p) + cell_rates.get(p) * time;
                let carry = (reached + 0.5).floor();
                offset.set(p, reached - carry);
                cell.set(p, cell.get(p) + carry);
                moved |= p.members(carry.simd_ne(0.0));
            }
            moved
        });
        if pass.context.model.wraps(axis) {
            let count = pass.context.model.layout.shape[axis] as f64;
            for k in members(moved) {
                if !(0.0..count).contains(&cell[k]) {
                    cell[k] = cell[k].rem_euclid(count);
                }
            }
        }
        moved
    }

    pub fn coordinates_of<S: Simd>(&self, pass: &Pass<S>, axis: usize, out: &mut Row) {
        let (context, cell, offset) = (&pass.context, &self.cell[axis], &self.offset[axis]);
        let map = context.map(axis);
        if !context.is_active(axis) {
            *out = Row::all(context.model.setup.grid.axes[axis].middle());
        } else {
            each_pack!(pass, p => out.set(p, map.coordinates(cell.get(p), offset.get(p))));
        }
    }

    /// One particle's cell and offset along an axis.
    pub fn point(&self, axis: usize, particle: usize) -> [f64; 2] {
        [self.cell[axis][particle], self.offset[axis][particle]]
    }

    /// The fault code of the first of some particles.
    pub fn fault_code(&self, context: &Context, faulty: Members) -> Option<u32> {
        let cell = |k: usize| [0, 1, 2].map(|a| self.cell[a][k] as i64);
        members(faulty).next().map(|k| context.model.setup.grid.fault_code(cell(k)))
    }
}

/// The scale factors at a batch's positions, kept above zero on the axis of symmetry.
pub struct Metric {
    pub scale_factors: [Row; 3],
    pub inverse_scale_factors: [Row; 3],
    /// The polar angle, which is found with the third scale factor of a spherical grid.
    pub theta: Row,
}

/// Whether an axis's scale factor can differ from 1.
pub fn has_scale_factor(geometry: Geometry, axis: usize) -> bool {
    geometry.is_curved() && (1..=geometry.azimuth()).contains(&axis)
}

impl Metric {
    pub const FLAT: Self =
        Self { scale_factors: [Row::all(1.0); 3], inverse_scale_factors: [Row::all(1.0); 3], theta: Row::all(0.0) };

    pub fn scale_factor_along<S: Simd>(&mut self, pass: &Pass<S>, positions: &Positions, axis: usize) {
        if !has_scale_factor(pass.context.geometry(), axis) {
            return;
        }
        let (scale_factor, inverse) = (&mut self.scale_factors[axis], &mut self.inverse_scale_factors[axis]);
        positions.coordinates_of(pass, 0, scale_factor);
        if axis == 2 {
            positions.coordinates_of(pass, 1, &mut self.theta);
            pass.lanes().for_each(|k| scale_factor[k] *= self.theta[k].sin());
        }
        each_pack!(pass, p => {
            let length = scale_factor.get(p).max(1e-12);
            scale_factor.set(p, length);
            inverse.set(p, 1.0 / length);
        });
    }

    pub fn scale_factors_at<S: Simd>(&mut self, pass: &Pass<S>, positions: &Positions) {
        (1..3).for_each(|axis| self.scale_factor_along(pass, positions, axis));
    }
}
