//! Turns the scatter's integer sums into fields.

use super::heavy::Dusty;
use super::sharpen::{faces, load_strength};
use super::sums::{scales, take_sum};
use crate::backend::cpu::context::{Cell, Context, stepped};
use crate::backend::cpu::fields::{Fields, Store};
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;
use crate::model::{Entry, Table};
use crate::plan::{Deposit, Peaks, SECOND_DEPOSIT};
use crate::setup::{Coupling, Integrator};

pub fn resolve(context: Context, fields: &mut Fields, sums: &mut [[i64; 4]], deposit: Deposit) -> Peaks {
    let target = match deposit {
        Deposit::Census => Field::StageA,
        _ if context.model.setup.filters_drag() => Field::Load,
        _ => Field::Drag,
    };
    fields.writing(
        target,
        |out, fields| vectorised!(simd => resolve_cells(simd, &context, fields.get(Field::Gas), sums, (deposit, out))),
    )
}

#[inline(always)]
fn resolve_cells<S: Simd>(
    simd: S,
    context: &Context,
    gas: &Store,
    sums: &mut [[i64; 4]],
    (deposit, out): (Deposit, &mut Store),
) -> Peaks {
    let (scheme, units) = (&context.model.setup.scheme, scales(context, deposit).map(f64::recip));
    let (is_filtered, mut loading) = (context.model.setup.filters_drag(), splat(simd, 0.0));
    for (cell, count) in context.runs(0) {
        let index = context.index_of(cell);
        let mut total = take_sum(simd, &mut sums[index..], count, units);
        if deposit == Deposit::Census {
            let density = total[0] * context.entry(simd, Entry::DENSITY, cell) / context.entry(simd, Entry::MASS, cell);
            total = Vec4::new(density, total.vector() * only(total[0].simd_gt(0.0), 1.0 / total[0]));
        } else {
            let drag = per_gas_mass(context, cell, total);
            loading = loading.max(only(first(simd, count), drag[0] / (1.0 + load(simd, gas.part(0), index))));
            total = if is_filtered { total } else { drag };
            if scheme.coupling == Coupling::Paper {
                // The last stage of RK2 keeps half of the estimate, which is taken back here.
                if deposit == Deposit::Drag && scheme.integrator == Integrator::Rk2 {
                    total = total * 2.0 - out.load(simd, index);
                }
                total[0] = splat(simd, 0.0);
            }
        }
        out.store(index, count, total);
    }
    // A fitted beta would overstate it.
    let is_refitted = deposit == SECOND_DEPOSIT && scheme.coupling.is_implicit();
    if is_refitted { Peaks::default() } else { loading_peak(context, loading.reduce_max()) }
}

#[inline(always)]
pub fn per_gas_mass<S: Simd>(context: &Context, cell: Cell, total: Vec4<S>) -> Vec4<S> {
    let simd = total[0].simd;
    let mut drag = total * (1.0 / context.entry(simd, Entry::MASS, cell));
    if context.model.setup.grid.geometry.is_curved() {
        for a in 1..3 {
            drag[a + 1] /= context.table(simd, Table::ScaleFactor, a, cell);
        }
    }
    drag
}

/// K / rho is half of (dust-to-gas ratio) * span / (stopping time); the paper's estimate deposits all of it.
fn loading_peak(context: &Context, loading: f64) -> Peaks {
    let factor = if context.model.setup.scheme.coupling.is_implicit() { 2.0 } else { 1.0 };
    let rate = if loading > 0.0 { factor * loading / context.clock.span } else { 0.0 };
    Peaks { loading_rate: rate as f32, ..Peaks::default() }
}

pub fn filter_drag(context: Context, fields: &mut Fields) {
    fields.writing(Field::Drag, |out, fields| vectorised!(simd => filter_cells(simd, &context, fields, out)))
}

#[inline(always)]
fn filter_cells<S: Simd>(simd: S, context: &Context, fields: &Fields, out: &mut Store) {
    let dusty = Dusty::new(context, fields, Field::Gas);
    let faces = if context.model.setup.scheme.sharpen { faces(context) } else { Vec::new() };
    for (cell, count) in context.runs(0) {
        let index = context.index_of(cell);
        let here = dusty.load.load(simd, index);
        let mut filtered = here;
        for &(axis, side) in &faces {
            let difference = dusty.load.load(simd, context.index_of(stepped(cell, axis, side))) - here;
            filtered = filtered - difference * load_strength(simd, context, &dusty, cell, (axis, side));
        }
        out.store(index, count, per_gas_mass(context, cell, filtered));
    }
}
