//! Masses in the integer units of the gas's budget.

use crate::backend::cpu::context::Context;
use crate::backend::cpu::lanes::*;

/// The sum of the first `count` of eight masses, in the budget's units.
#[inline(always)]
pub fn in_budget_units<S: Simd>(context: &Context, masses: Lanes<S>, count: usize) -> i64 {
    let scaled = (masses * f64::from(context.budget.exponent).exp2()).to_array();
    scaled.into_iter().take(count).map(|mass| mass.round_ties_even() as i64).fold(0, i64::wrapping_add)
}
