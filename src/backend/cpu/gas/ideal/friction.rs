//! Heats the gas by the drag's friction: the energy that the dust has given up, less the work done on the gas.

use super::state::{ENERGY, FRICTION_HEAT, Thermal, cooling_shares};
use crate::backend::cpu::context::{Cell, Context};
use crate::backend::cpu::fields::Fields;
use crate::backend::cpu::grid::sums::{scales, take_sum};
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;
use crate::model::Entry;
use crate::plan::{Peaks, WORK_DEPOSIT};

/// The factor from a cell's friction heat to the integer units of the budget, and |friction heat|, capped so that the
/// budget's sums cannot overflow.
#[inline(always)]
fn capped_friction<S: Simd>(
    context: &Context,
    [per_energy, most]: [f64; 2],
    cell: Cell,
    friction: Lanes<S>,
) -> [Lanes<S>; 2] {
    let factor =
        context.entry(friction.simd, Entry::MASS, cell) * (per_energy * f64::from(context.budget.exponent).exp2());
    [factor, friction.abs().min(most / factor)]
}

/// Adds a deposit to each cell's friction heat, which the first of a cycle starts from zero. Returns the sums over the
/// heated cells and over the cooled ones.
pub fn sum_friction(context: Context, fields: &mut Fields, sums: &mut [[i64; 4]], is_first: bool) -> [i64; 2] {
    let Some(field) = context.model.setup.energy_beside(Field::Gas) else { return [0; 2] };
    let (units, runs) = (scales(&context, WORK_DEPOSIT).map(f64::recip), context.runs(0));
    let (store, scale, mut totals) = (fields.get_mut(field), context.model.setup.friction_scale(), [0; 2]);
    vectorised!(simd => for (cell, count) in runs {
        let index = context.index_of(cell);
        let mut friction = take_sum(simd, &mut sums[index..], count, units)[0] / context.entry(simd, Entry::MASS, cell);
        if !is_first {
            friction += load(simd, store.part(FRICTION_HEAT), index);
            let [factor, part] = capped_friction(&context, scale, cell, friction);
            for (friction, part) in friction.to_array().into_iter().zip((part * factor).to_array()).take(count) {
                totals[usize::from(friction < 0.0)] += part.round_ties_even() as i64;
            }
        }
        store.store_part(FRICTION_HEAT, index, count, friction);
    });
    totals
}

/// Adds the friction heat to the energy. Of the sums over heated and cooled cells, the lesser cancels as much of the
/// other.
pub fn add_friction(context: Context, fields: &mut Fields) -> Peaks {
    let (model, mut peaks) = (context.model, Peaks::default());
    let (Some(ideal), Some(field)) = (model.setup.ideal_gas(), model.setup.energy_beside(Field::Gas)) else {
        return peaks;
    };
    let (scale, runs, totals) =
        (model.setup.friction_scale(), context.runs(0), context.budget.friction.map(|sum| sum as f64));
    let cancelled = totals.map(|total| totals[0].min(totals[1]) / total.max(1.0));
    fields.writing(field, |store, fields| {
        vectorised!(simd => for (cell, count) in runs {
            let index = context.index_of(cell);
            let (thermal, before) = (Thermal::new(simd, &context, ideal, cell), store.load(simd, index));
            let (gas, friction) = (fields.get(Field::Gas).load(simd, index), before[FRICTION_HEAT]);
            let [_, part] = capped_friction(&context, scale, cell, friction);
            let heat = friction + friction.simd_lt(0.0).select(part * cancelled[1], part * -cancelled[0]);
            let [_, kept] = cooling_shares(thermal.cooling_rate(gas, before[ENERGY]) * context.clock.span);
            let energy = thermal.floored_energy(gas, before[ENERGY] + heat * thermal.per_energy * kept);
            store.store(index, count, Vec4::new(energy, Vec3::zero(simd)));
            thermal.report_ideal(count, gas, energy, &mut peaks);
        });
    });
    peaks
}
