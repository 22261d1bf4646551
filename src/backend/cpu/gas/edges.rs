//! Conserves mass and energy across the shear-periodic boundary.

use crate::backend::cpu::context::{Cell, Context, stepped};
use crate::backend::cpu::fields::Fields;
use crate::declaration::Field;
use crate::mesh::cells_between;
use crate::model::Entry;

/// Each end took its own flux; it is given the mean of that and the other end's, which its ghost now holds.
pub fn mend_edges(context: Context, fields: &mut Fields) {
    mend_part(&context, fields, (Field::Gas, 0), |_| 1.0);
    if let (Some(ideal), Some(energy)) =
        (context.model.setup.ideal_gas(), context.model.setup.energy_beside(Field::Gas))
    {
        let thermal = |cell| context.value(Entry::SOUND.table, Entry::SOUND.part, cell).powi(2) * ideal.heat_capacity();
        mend_part(&context, fields, (energy, 1), thermal);
    }
}

/// A field's scalar, which is measured in `unit`, by a part of the edge's flux.
fn mend_part(context: &Context, fields: &mut Fields, (field, part): (Field, usize), unit: impl Fn(Cell) -> f64) {
    let (block, axis) = (context.block, &context.model.setup.grid.axes[0]);
    fields.writing(field, |out, fields| {
        let crossed = |cell| fields.get(Field::EdgeFlux).get(context.index_of(cell))[part];
        for (end, outwards) in [(0, -1), (axis.cells as i64 - 1, 1)] {
            let (i, width) = (end - block.origin[0], axis.width(end));
            for cell in cells_between([i.max(0), 0, 0], [(i + 1).min(block.size[0]), block.size[1], block.size[2]]) {
                let excess = (crossed(cell) - crossed(stepped(cell, 0, outwards))) / 2.0;
                out.part_mut(0)[context.index_of(cell)] += excess * outwards as f64 / (width * unit(cell));
            }
        }
    });
}
