//! One correction of the gas's change over a cycle; see src/plan/heavy.rs.

use super::resolve::per_gas_mass;
use super::sums::{scales, take_sum};
use crate::backend::cpu::context::Context;
use crate::backend::cpu::fields::Fields;
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;
use crate::model::Table;
use crate::plan::{SECOND_DEPOSIT, WEIGHTS};

/// One pass towards (rho + M) du = b. The first stores the unsharpened K and b in the drag's field, which is no longer
/// needed.
pub fn refine(context: Context, fields: &mut Fields, sums: &mut [[i64; 4]], number: usize) {
    let lent = [Field::Gas, Field::Drag, Field::Response];
    let [mut gas, mut drag, mut response] = lent.map(|field| std::mem::take(fields.get_mut(field)));
    let (units, runs) = (scales(&context, SECOND_DEPOSIT).map(f64::recip), context.runs(0));
    vectorised!(simd => for (cell, count) in runs {
        let (index, scale_factors) = (context.index_of(cell), context.table_by_axis(simd, Table::ScaleFactor, cell));
        let (state, mut load) = (gas.load(simd, index), drag.load(simd, index));
        let (density, mut change) = (1.0 + state[0], response.load_interleaved(simd, index).vector());
        let taken = per_gas_mass(&context, cell, take_sum(simd, &mut sums[index..], count, units));
        for a in 0..3 {
            change[a] /= scale_factors[a];
        }
        if number == 0 {
            load = Vec4::new(taken[0], change * (density + taken[0]));
            drag.store(index, count, load);
        }
        let taken = taken.vector();
        let correction = (load.vector() - change * density - taken) * (WEIGHTS[number] / (density + load[0]));
        gas.store(index, count, Vec4::new(state[0], state.vector() + correction));
        response.store(index, count, Vec4::new(splat(simd, 0.0), (change + correction).times(scale_factors)));
    });
    lent.into_iter().zip([gas, drag, response]).for_each(|(field, store)| *fields.get_mut(field) = store);
}
