//! Copies a field.

use crate::backend::cpu::context::Context;
use crate::backend::cpu::fields::Fields;
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;
use crate::mesh::cells_between;

/// Copies the shifted cells back, but leaves the ghosts as they are.
pub fn copy_interior(context: Context, fields: &mut Fields, field: Field) {
    fields.writing(field, |out, fields| {
        vectorised!(simd => for (cell, count) in context.runs(0) {
            out.store(context.index_of(cell), count, fields.get(Field::StageA).load(simd, context.index_of(cell)));
        })
    });
}

/// Beyond the ends that are not periodic, gives the view its nearest values.
pub fn extend(context: Context, fields: &mut Fields) {
    let (grid, block, view) = (&context.model.setup.grid, context.block, fields.get_mut(Field::Seen));
    let margin = context.model.layout.ghosts.map(|ghosts| ghosts.min(2));
    let ends = grid
        .axes
        .each_ref()
        .map(|axis| if axis.is_periodic() { [i64::MIN, i64::MAX] } else { [0, axis.cells as i64 - 1] });
    for cell in cells_between(margin.map(|ghosts| -ghosts), std::array::from_fn(|a| block.size[a] + margin[a])) {
        let within = block.local(std::array::from_fn(|a| (block.origin[a] + cell[a]).clamp(ends[a][0], ends[a][1])));
        if within != cell {
            view.set(context.index_of(cell), view.get(context.index_of(within)));
        }
    }
}
