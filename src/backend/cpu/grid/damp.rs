//! Damps the shortest waves in heavy dust, which gain energy as its particles cross the cells; see docs/coupling.md.

use super::heavy::Dusty;
use super::resolve::per_gas_mass;
use super::sharpen::{faces, is_inner};
use crate::backend::cpu::context::{Cell, Context, stepped};
use crate::backend::cpu::fields::Fields;
use crate::backend::cpu::gas::reconstruct::minmod;
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;
use crate::model::{Entry, Table};
use crate::plan::{DAMPING, FAST};

/// Applies the damping's impulse, which the gas shares with the dust that follows it. The response's scalar is left
/// with the cell's heavy share.
pub fn damp(context: Context, fields: &mut Fields) {
    let lent = [Field::StageA, Field::Response];
    let [mut out, mut response] = lent.map(|field| std::mem::take(fields.get_mut(field)));
    let (dusty, faces, runs) = (Dusty::new(&context, fields, Field::Gas), faces(&context), context.runs(0));
    vectorised!(simd => for (cell, count) in runs {
        let (index, mut impulse) = (context.index_of(cell), Vec3::zero(simd));
        for &face in &faces {
            impulse = impulse + damping(simd, &context, &dusty, cell, face);
        }
        let drag = per_gas_mass(&context, cell, Vec4::new(dusty.inertia(simd, &context, cell), impulse));
        let gas = dusty.gas.load(simd, index);
        let change = drag.vector() * (1.0 / (1.0 + gas[0] + drag[0]));
        out.store(index, count, Vec4::new(gas[0], gas.vector() + change));
        let share = dusty.heavy_share(simd, &context, cell, cell);
        let taken = Vec4::new(share, change.times(context.table_by_axis(simd, Table::ScaleFactor, cell)));
        response.store(index, count, response.load_interleaved(simd, index) + taken);
    });
    lent.into_iter().zip([out, response]).for_each(|(field, store)| *fields.get_mut(field) = store);
}

/// The momentum that enters through a face. The jump is that between limited linear profiles, so a smooth flow keeps
/// its order.
#[inline(always)]
fn damping<S: Simd>(simd: S, context: &Context, dusty: &Dusty, cell: Cell, (axis, side): (usize, i64)) -> Vec3<S> {
    let neighbour = stepped(cell, axis, side);
    let share = only(is_inner(simd, context, neighbour, axis), dusty.heavy_share(simd, context, cell, neighbour));
    let mut jump = Vec3::zero(simd);
    if !share.simd_gt(0.0).any_true() {
        return jump;
    }
    let mut line = [jump; 4];
    for (steps, velocity) in (-1..).zip(&mut line) {
        *velocity = dusty.gas.load(simd, context.index_of(stepped(cell, axis, side * steps))).vector();
    }
    for a in 0..3 {
        let [behind, own, ahead] = [line[1][a] - line[0][a], line[2][a] - line[1][a], line[3][a] - line[2][a]];
        jump[a] = own - (minmod(behind, own) + minmod(own, ahead)) * 0.5;
    }
    let (mut rate, mut scale_factors) = (splat(simd, 0.0), Vec3::zero(simd));
    for (cell, velocity) in [(cell, line[1]), (neighbour, line[2])] {
        let speed = (context.table(simd, Table::Advection, axis, cell) + velocity[axis]).abs();
        rate += speed * context.table(simd, Table::InverseLength, axis, cell) * 0.5;
        if axis == context.geometry().azimuth() {
            rate += context.entry(simd, Entry::RING_RATE, cell).abs() * 0.5;
        }
        scale_factors = scale_factors + context.table_by_axis(simd, Table::ScaleFactor, cell) * 0.5;
    }
    let inertia = dusty.inertia(simd, context, cell).min(dusty.inertia(simd, context, neighbour));
    let cells = (rate * context.clock.span).min(0.5);
    let strength = (cells * (1.0 / FAST)).min(1.0) * (DAMPING[1] - DAMPING[0]) + DAMPING[0];
    jump.times(scale_factors) * (inertia * share * cells * strength)
}
