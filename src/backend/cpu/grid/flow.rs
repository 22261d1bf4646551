//! The mass that has crossed each face in a cycle, as tight particles read it.

use crate::backend::cpu::context::{Cell, Context};
use crate::backend::cpu::fields::{Fields, Store};
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;
use crate::mesh::{Boundary, Quad, cells_between};
use crate::model::{Entry, Table};

pub fn view_flow(context: Context, fields: &mut Fields) {
    if context.model.corrections.has_tight_dust(context.clock) {
        fields.writing(Field::Flow, |out, fields| {
            vectorised!(simd => flow_cells(simd, &context, fields, out));
            continue_past_ends(&context, out);
        });
    }
}

#[inline(always)]
fn flow_cells<S: Simd>(simd: S, context: &Context, fields: &Fields, out: &mut Store) {
    let (start, crossed) = (fields.get(Field::Start), fields.get(Field::Crossed));
    for (cell, count) in context.runs(i64::MAX) {
        let (index, advection) = (context.index_of(cell), context.table_by_axis(simd, Table::Advection, cell));
        let whole = crossed.load(simd, index).vector() + advection * context.clock.span;
        let shares = whole.times(context.table_by_axis(simd, Table::LowerWeight, cell));
        let density = 1.0 + load(simd, start.part(0), index);
        out.store(index, count, Vec4::new(density, shares) * context.entry(simd, Entry::MASS, cell));
    }
}

/// Beyond an end, a cell stands for the last one. The faces at the end and beyond take the flow of the nearest inner
/// face, or at a wall continue it through zero.
fn continue_past_ends(context: &Context, flow: &mut Store) {
    let (layout, block) = (&context.model.layout, context.block);
    for a in context.active_axes() {
        let (axis, origin) = (&context.model.setup.grid.axes[a], block.origin[a]);
        let last = axis.cells as i64 - 1;
        let planes = (-layout.ghosts[a]..block.size[a] + layout.ghosts[a]).map(|plane| origin + plane);
        for face in planes.filter(|face| !axis.is_periodic() && !(1..=last).contains(face)) {
            let is_wall = matches!(axis.boundary[usize::from(face > last)], Boundary::Reflecting | Boundary::Axis);
            let sign = if is_wall { 1 - (face - face.clamp(1, last)).abs() } else { 1 };
            let mut lower = layout.ghosts.map(|depth| -depth);
            let mut upper: Cell = std::array::from_fn(|b| block.size[b] + layout.ghosts[b]);
            (lower[a], upper[a]) = (face - origin, face - origin + 1);
            for cell in cells_between(lower, upper) {
                let at = |plane: i64| -> Quad {
                    let mut source = cell;
                    source[a] = plane - origin;
                    flow.get(context.index_of(source))
                };
                let mut quad = at(face.clamp(0, last));
                quad[a + 1] = sign as f64 * at(face.clamp(1, last))[a + 1];
                flow.set(context.index_of(cell), quad);
            }
        }
    }
}
