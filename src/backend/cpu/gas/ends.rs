//! The two states that meet at a face, where that is an end of the grid. Their normal velocity comes first.

use crate::backend::cpu::context::{Cell, Context, stepped};
use crate::backend::cpu::lanes::*;
use crate::mesh::Boundary;
use crate::model::{Entry, Table};

/// Which of eight cells have the grid's end as their lower face.
#[inline(always)]
pub fn is_end<S: Simd>(simd: S, context: &Context, axis: usize, cell: Cell, side: usize) -> Mask<S> {
    let face = ramp(simd) * f64::from(u8::from(axis == 0)) + (context.block.origin[axis] + cell[axis]) as f64;
    face.simd_eq((side * context.model.setup.grid.axes[axis].cells) as f64)
}

/// See [`Setup::mirrors_states`](crate::setup::Setup::mirrors_states).
#[inline(always)]
pub fn mirror_at_walls<S: Simd>(context: &Context, axis: usize, cell: Cell, states: &mut [Vec4<S>; 2]) {
    for side in 0..2 {
        if context.model.setup.grid.axes[axis].boundary[side] == crate::mesh::Boundary::Reflecting {
            let is_wall = is_end(states[0][0].simd, context, axis, cell, side);
            for k in 0..4 {
                let inner = states[1 - side][k];
                states[side][k] = is_wall.select(if k == 1 { -inner } else { inner }, states[side][k]);
            }
        }
    }
}

/// At an `open` end the density goes on hydrostatically from the last cell, and gas that moves inward meets a wall.
#[inline(always)]
pub fn apply_open_end<S: Simd>(context: &Context, axis: usize, cell: Cell, states: &mut [Vec4<S>; 2]) {
    let simd = states[0][0].simd;
    for side in 0..2 {
        let is_open_end = is_end(simd, context, axis, cell, side);
        if context.model.setup.grid.axes[axis].boundary[side] != Boundary::Open || !is_open_end.any_true() {
            continue;
        }
        let (last, outward) = (stepped(cell, axis, -(side as i64)), 2.0 * side as f64 - 1.0);
        let sound = context.entry(simd, Entry::SOUND, last);
        let rise = context.table(simd, Table::Imbalance, axis, last) * (0.5 * outward)
            / (sound * sound * context.table(simd, Table::InverseLength, axis, last));
        // A face much denser than its cell would carry off more than that holds.
        let rise = rise.max(-1.0).min(0.1);
        let mut inner = states[1 - side];
        inner[0] = inner[0] + (inner[0] + 1.0) * (rise + rise * rise * 0.5);
        let mut outer = inner;
        outer[1] +=
            ((context.table(simd, Table::Advection, axis, cell) + inner[1]) * -outward).max(0.0) * (2.0 * outward);
        for k in 0..4 {
            states[side][k] = is_open_end.select(outer[k], states[side][k]);
            states[1 - side][k] = is_open_end.select(inner[k], states[1 - side][k]);
        }
    }
}
