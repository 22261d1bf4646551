//! Conserves mass and energy across the shear-periodic boundary.

use crate::cpu::patch::{Cell, Context, Fields, stepped};
use crate::mesh::cells_between;
use crate::solver::{Entry, Field};

/// Each end took its own flux; it is given the mean of that and the other end's, which its ghost now holds.
pub fn mend(context: Context, fields: &mut Fields) {
    mend_part(&context, fields, (Field::Gas, 0), |_| 1.0);
    if let (Some(ideal), Some(energy)) = (context.model.extensions.ideal_gas(), context.model.energy_beside(Field::Gas))
    {
        let thermal = |cell| context.value(Entry::SOUND.table, Entry::SOUND.part, cell).powi(2) * ideal.heat_capacity();
        mend_part(&context, fields, (energy, 1), thermal);
    }
}

/// A field's scalar, which is measured in `unit`, by a part of the edge's flux.
fn mend_part(context: &Context, fields: &mut Fields, (field, part): (Field, usize), unit: impl Fn(Cell) -> f64) {
    let (block, axis) = (context.block, &context.model.mesh.axes[0]);
    fields.writing(field, |out, fields| {
        let crossed = |cell| fields.get(Field::EdgeFlux).get(context.index(cell))[part];
        for (end, outwards) in [(0, -1), (axis.cells as i64 - 1, 1)] {
            let (i, width) = (end - block.origin[0], axis.width(end));
            for cell in cells_between([i.max(0), 0, 0], [(i + 1).min(block.size[0]), block.size[1], block.size[2]]) {
                let excess = (crossed(cell) - crossed(stepped(cell, 0, outwards))) / 2.0;
                out.part_mut(0)[context.index(cell)] += excess * outwards as f64 / (width * unit(cell));
            }
        }
    });
}
