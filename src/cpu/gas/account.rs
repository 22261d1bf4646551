//! Counts the gas's mass, and puts back what has left by one factor on all densities.

use crate::cpu::lanes::*;
use crate::cpu::patch::{Context, Fields};
use crate::solver::Entry;
use crate::solver::Field;

/// The first `count` of eight masses, on the account's scale.
#[inline(always)]
pub fn counted<S: Simd>(context: &Context, masses: Lanes<S>, count: usize) -> i64 {
    let scaled = (masses * f64::from(context.account.exponent).exp2()).to_array();
    scaled.into_iter().take(count).map(|mass| mass.round_ties_even() as i64).fold(0, i64::wrapping_add)
}

pub fn weigh(context: Context, fields: &Fields) -> i64 {
    vectorised!(simd => weigh_cells(simd, &context, fields))
}

#[inline(always)]
fn weigh_cells<S: Simd>(simd: S, context: &Context, fields: &Fields) -> i64 {
    let (deviations, mut total) = (fields.get(Field::Gas).part(0), 0_i64);
    for (cell, count) in context.runs(0) {
        let mass = context.entry(simd, Entry::MASS, cell) * (load(simd, deviations, context.index(cell)) + 1.0);
        total = total.wrapping_add(counted(context, mass, count));
    }
    total
}

pub fn restore(context: Context, fields: &mut Fields) {
    let growth = context.account.kept.wrapping_sub(context.account.weighed) as f64 / context.account.weighed as f64;
    for field in [Field::Gas].into_iter().chain(context.model.energy_beside(Field::Gas)) {
        let deviations = fields.get_mut(field).part_mut(0);
        for (cell, count) in context.runs(0) {
            for deviation in &mut deviations[context.index(cell)..][..count.min(WIDTH)] {
                *deviation += (1.0 + *deviation) * growth;
            }
        }
    }
}
