//! Heats the gas by the drag's friction: the energy that the dust has given up, less the work done on the gas.

use super::state::{ENERGY, LEDGER, Thermal, cooling_shares};
use crate::cpu::dust::scatter::scales;
use crate::cpu::grid::resolve::take_sums;
use crate::cpu::lanes::*;
use crate::cpu::patch::{Cell, Context, Fields};
use crate::solver::{Entry, Field, WORK_DEPOSIT};
use crate::state::Peaks;

/// What a unit of a cell's ledger counts for in the account, and the part of the ledger that is counted, without its sign.
#[inline(always)]
fn counted_part<S: Simd>(
    context: &Context,
    [per_energy, most]: [f64; 2],
    cell: Cell,
    ledger: Lanes<S>,
) -> [Lanes<S>; 2] {
    let factor =
        context.entry(ledger.simd, Entry::MASS, cell) * (per_energy * f64::from(context.account.exponent).exp2());
    [factor, ledger.abs().min(most / factor)]
}

/// Enters a deposit in the cells' ledgers, which the first of a cycle opens. Returns the sums of the positive ledgers and of the
/// negative ones.
pub fn enter_work(context: Context, fields: &mut Fields, sums: &mut [[i64; 4]], opens: bool) -> [i64; 2] {
    let Some(field) = context.model.energy_beside(Field::Gas) else { return [0; 2] };
    let (units, runs) = (scales(&context, WORK_DEPOSIT).map(f64::recip), context.runs(0));
    let (store, scale, mut totals) = (fields.get_mut(field), context.model.friction_scale(), [0; 2]);
    vectorised!(simd => for (cell, count) in runs {
        let index = context.index(cell);
        let mut ledger = take_sums(simd, &mut sums[index..], count, units)[0] / context.entry(simd, Entry::MASS, cell);
        if !opens {
            ledger += load(simd, store.part(LEDGER), index);
            let [factor, part] = counted_part(&context, scale, cell, ledger);
            for (ledger, part) in ledger.to_array().into_iter().zip((part * factor).to_array()).take(count) {
                totals[usize::from(ledger < 0.0)] += part.round_ties_even() as i64;
            }
        }
        store.store_part(LEDGER, index, count, ledger);
    });
    totals
}

/// The lesser of the two sums is cancelled, against as much of the other.
pub fn close_ledger(context: Context, fields: &mut Fields) -> Peaks {
    let (model, mut peaks) = (context.model, Peaks::default());
    let (Some(ideal), Some(field)) = (model.extensions.ideal_gas(), model.energy_beside(Field::Gas)) else {
        return peaks;
    };
    let (scale, runs, totals) =
        (model.friction_scale(), context.runs(0), context.account.friction.map(|sum| sum as f64));
    let cancelled = totals.map(|total| totals[0].min(totals[1]) / total.max(1.0));
    fields.writing(field, |store, fields| {
        vectorised!(simd => for (cell, count) in runs {
            let index = context.index(cell);
            let (thermal, before) = (Thermal::new(simd, &context, ideal, cell), store.load(simd, index));
            let (gas, ledger) = (fields.get(Field::Gas).load(simd, index), before[LEDGER]);
            let [_, part] = counted_part(&context, scale, cell, ledger);
            let friction = ledger + ledger.simd_lt(0.0).select(part * cancelled[1], part * -cancelled[0]);
            let [_, kept] = cooling_shares(thermal.cooling_rate(gas, before[ENERGY]) * context.clock.span);
            let energy = thermal.floored_energy(gas, before[ENERGY] + friction * thermal.per_energy * kept);
            store.store(index, count, Vec4::new(energy, Vec3::zero(simd)));
            thermal.report(count, gas, energy, &mut peaks);
        });
    });
    peaks
}
