//! Puts back the gas that has left, by one factor on all densities.

use super::budget::in_budget_units;
use crate::backend::cpu::context::Context;
use crate::backend::cpu::fields::Fields;
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;
use crate::model::Entry;

pub fn weigh_gas(context: Context, fields: &Fields) -> i64 {
    vectorised!(simd => weigh_cells(simd, &context, fields))
}

#[inline(always)]
fn weigh_cells<S: Simd>(simd: S, context: &Context, fields: &Fields) -> i64 {
    let (deviations, mut total) = (fields.get(Field::Gas).part(0), 0_i64);
    for (cell, count) in context.runs(0) {
        let mass = context.entry(simd, Entry::MASS, cell) * (load(simd, deviations, context.index_of(cell)) + 1.0);
        total = total.wrapping_add(in_budget_units(context, mass, count));
    }
    total
}

pub fn restore_mass(context: Context, fields: &mut Fields) {
    let growth = context.budget.kept.wrapping_sub(context.budget.weighed) as f64 / context.budget.weighed as f64;
    for field in [Field::Gas].into_iter().chain(context.model.setup.energy_beside(Field::Gas)) {
        let deviations = fields.get_mut(field).part_mut(0);
        for (cell, count) in context.runs(0) {
            for deviation in &mut deviations[context.index_of(cell)..][..count.min(WIDTH)] {
                *deviation += (1.0 + *deviation) * growth;
            }
        }
    }
}
