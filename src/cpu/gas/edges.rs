//! Conserves mass across the shear-periodic boundary.

use crate::cpu::patch::{Context, Fields, stepped};
use crate::mesh::cells_between;
use crate::solver::Field;

/// Each end took its own flux; it is given the mean of that and the other end's, which its ghost now holds.
pub fn mend(context: Context, fields: &mut Fields) {
    let (block, axis) = (context.block, &context.model.mesh.axes[0]);
    fields.writing(Field::Gas, |gas, fields| {
        let crossed = |cell| fields.get(Field::EdgeFlux).get(context.index(cell))[0];
        for (end, outwards) in [(0, -1), (axis.cells as i64 - 1, 1)] {
            let i = end - block.origin[0];
            for cell in cells_between([i.max(0), 0, 0], [(i + 1).min(block.size[0]), block.size[1], block.size[2]]) {
                let excess = (crossed(cell) - crossed(stepped(cell, 0, outwards))) / 2.0;
                gas.part_mut(0)[context.index(cell)] += excess * outwards as f64 / axis.width(end);
            }
        }
    });
}
