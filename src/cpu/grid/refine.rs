//! One correction of the gas's change over a cycle; see src/solver/refinement.rs.

use crate::cpu::dust::scatter::scales;
use crate::cpu::lanes::*;
use crate::cpu::patch::{Context, Fields};
use crate::solver::refinement::WEIGHTS;
use crate::solver::{Entry, Field, Table};
use crate::state::Deposit;

use super::resolve::take_sums;

/// The first pass keeps b in place of the drag's impulse, which has served.
pub fn refine(context: Context, fields: &mut Fields, sums: &mut [[i64; 4]], number: usize) {
    let lent = [Field::Gas, Field::Drag, Field::Response];
    let [mut gas, mut drag, mut response] = lent.map(|field| std::mem::take(fields.get_mut(field)));
    let (start, units) = (fields.get(Field::Start), scales(&context, Deposit::Estimate).map(f64::recip));
    let runs = context.runs(0);
    vectorised!(simd => for (cell, count) in runs {
        let (index, arms) = (context.index(cell), context.table_by_axis(simd, Table::Arm, cell));
        let (state, mut load) = (gas.load(simd, index), drag.load(simd, index));
        let (density, change) = (1.0 + state[0], (state - start.load(simd, index)).vector());
        if number == 0 {
            load = Vec4::new(load[0], change * (density + load[0]));
            drag.store(index, count, load);
        }
        let mut taken = take_sums(simd, &mut sums[index..], count, units).vector();
        for a in 0..3 {
            taken[a] /= context.entry(simd, Entry::MASS, cell) * arms[a];
        }
        let correction = (load.vector() - change * density - taken) * (WEIGHTS[number] / (density + load[0]));
        gas.store(index, count, Vec4::new(state[0], state.vector() + correction));
        response.store(index, count, Vec4::new(splat(simd, 0.0), (change + correction).times(arms)));
    });
    lent.into_iter().zip([gas, drag, response]).for_each(|(field, store)| *fields.get_mut(field) = store);
}
