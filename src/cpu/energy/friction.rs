//! Heats the gas by the drag's friction: the energy that the dust has given up, less the work done on the gas.

use super::state::{ENERGY, LEDGER, Thermal};
use crate::cpu::dust::scatter::scales;
use crate::cpu::grid::resolve::take_sums;
use crate::cpu::lanes::*;
use crate::cpu::patch::{Context, Fields};
use crate::solver::{Entry, Field, WORK_DEPOSIT};
use crate::state::Peaks;

/// Enters a deposit in the cells' ledgers. That at the end of a cycle closes them.
pub fn enter_work(context: Context, fields: &mut Fields, sums: &mut [[i64; 4]], closes: bool) -> Peaks {
    let (model, mut peaks) = (context.model, Peaks::default());
    let (Some(ideal), Some(field)) = (model.extensions.ideal_gas(), model.energy_beside(Field::Gas)) else {
        return peaks;
    };
    let (units, runs) = (scales(&context, WORK_DEPOSIT).map(f64::recip), context.runs(0));
    fields.writing(field, |store, fields| {
        vectorised!(simd => for (cell, count) in runs {
            let index = context.index(cell);
            let deposit = take_sums(simd, &mut sums[index..], count, units)[0] / context.entry(simd, Entry::MASS, cell);
            if !closes {
                store.store_part(LEDGER, index, count, deposit);
                continue;
            }
            let (thermal, before) = (Thermal::new(simd, &context, ideal, cell), store.load(simd, index));
            let [_, kept] = thermal.cooling_shares(context.clock.span);
            let energy = before[ENERGY] + (before[LEDGER] + deposit) * thermal.per_energy * kept;
            store.store(index, count, Vec4::new(energy, Vec3::zero(simd)));
            thermal.report(count, fields.get(Field::Gas).load(simd, index), energy, &mut peaks);
        });
    });
    peaks
}
