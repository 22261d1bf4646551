//! Copies a field.

use crate::backend::cpu::context::Context;
use crate::backend::cpu::fields::Fields;
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;

/// Copies the shifted cells back, but leaves the ghosts as they are.
pub fn copy_interior(context: Context, fields: &mut Fields, field: Field) {
    fields.writing(field, |out, fields| {
        vectorised!(simd => for (cell, count) in context.runs(0) {
            out.store(context.index_of(cell), count, fields.get(Field::StageA).load(simd, context.index_of(cell)));
        })
    });
}
