//! From the drag's deposit to what the gas feels.

use super::heavy::Dusty;
use super::resolve::per_gas_mass;
use super::sharpen::{faces, load_strength};
use crate::cpu::lanes::*;
use crate::cpu::patch::{Context, Fields, Store, stepped};
use crate::solver::Field;

pub fn filter_drag(context: Context, fields: &mut Fields) {
    fields.writing(Field::Drag, |out, fields| vectorised!(simd => filter_cells(simd, &context, fields, out)))
}

#[inline(always)]
fn filter_cells<S: Simd>(simd: S, context: &Context, fields: &Fields, out: &mut Store) {
    let dusty = Dusty::new(context, fields, Field::Gas);
    let faces = if context.model.setup.scheme.sharpen { faces(context) } else { Vec::new() };
    for (cell, count) in context.runs(0) {
        let index = context.index(cell);
        let here = dusty.load.load(simd, index);
        let mut filtered = here;
        for &(axis, side) in &faces {
            let difference = dusty.load.load(simd, context.index(stepped(cell, axis, side))) - here;
            filtered = filtered - difference * load_strength(simd, context, &dusty, cell, (axis, side));
        }
        out.store(index, count, per_gas_mass(context, cell, filtered));
    }
}
