//! CTU: carries a cell's face states to the half step.

use super::forces::{Pulls, gas_force, inertia_of};
use super::reconstruct::{keep_positive, linear, swept};
use crate::backend::cpu::context::{Cell, Context};
use crate::backend::cpu::evaluator::Evaluator;
use crate::backend::cpu::fields::Store;
use crate::backend::cpu::lanes::*;
use crate::model::{Entry, Table};

/// What acts on the faces besides the waves along their own axis.
#[derive(Clone, Copy)]
pub enum Across<S: Simd> {
    /// The predictor: the forces and the drag.
    Forces,
    /// The corrector: this change of the cell, which holds the forces and the other axes' fluxes.
    Change(Vec4<S>),
}

pub struct Tracing<S: Simd> {
    pub axis: usize,
    pub cell: Cell,
    pub gas: Vec4<S>,
    /// K and R.
    pub drag: Vec4<S>,
    pub across: Across<S>,
}

/// A ghost beyond a shear-periodic end holds the other end's change, made as that end moves along y. This is the change
/// from its own speed less that one.
#[inline(always)]
pub fn sliding_change<S: Simd>(simd: S, context: &Context, gas: &Store, cell: Cell) -> Vec4<S> {
    let (model, mut change) = (context.model, Vec4::zero(simd));
    let radial = ramp(simd) + (context.block.origin[0] + cell[0]) as f64;
    let laps = ((radial + 0.5) / model.layout.shape[0] as f64).floor();
    let cells = laps * (context.clock.dt * model.setup.shear_frequency() * model.layout.shape[1] as f64);
    let (index, stride) = (context.index_of(cell), model.layout.strides()[1] as usize);
    let (below, here, above) = (gas.load(simd, index - stride), gas.load(simd, index), gas.load(simd, index + stride));
    for k in 0..4 {
        change[k] = (linear(below[k], here[k], above[k])[1] - here[k]) * cells;
    }
    change
}

#[inline(always)]
pub fn trace<S: Simd>(
    context: &Context,
    formulas: &mut Evaluator,
    pulls: &Pulls,
    at: &Tracing<S>,
    faces: [Vec4<S>; 2],
) -> [Vec4<S>; 2] {
    let &Tracing { axis, cell, gas, drag, across } = at;
    let (simd, dt, normal) = (gas[0].simd, context.clock.dt, axis + 1);
    let (density, sound) = (1.0 + gas[0], context.entry(simd, Entry::SOUND, cell));
    let speed = context.table(simd, Table::Advection, axis, cell) + gas[normal];
    let per_speed = context.table(simd, Table::InverseLength, axis, cell) * dt;
    let inertia = inertia_of(context, cell, drag[0], gas.vector());

    // The background's gradients, which the flux along this axis holds but its waves do not.
    let thinning =
        context.table(simd, Table::UpperWeight, axis, cell) - context.table(simd, Table::LowerWeight, axis, cell);
    let support = context.table(simd, Table::Pull, axis, cell) - context.table(simd, Table::Imbalance, axis, cell);
    let mut shared = Vec4::zero(simd);
    shared[0] = density * speed * thinning * (-dt / 2.0);
    shared[normal] = gas[0] * support * (-dt / 2.0);
    let mut outside = Vec4::zero(simd);
    match across {
        Across::Change(change) => outside = change,
        Across::Forces => {
            let impulse = gas_force(context, formulas, pulls, cell, gas) * (dt / 2.0)
                + drag.vector() * (dt / 2.0 / context.clock.span);
            shared = shared + Vec4::new(splat(simd, 0.0), impulse);
        }
    }

    let mut traced = faces;
    for side in 0..2 {
        let (near, far) = (faces[side], faces[1 - side]);
        let towards = if side == 0 { -per_speed } else { per_speed };
        let mut wave = Vec4::zero(simd);
        for k in 1..4 {
            wave[k] = swept(near[k], gas[k], far[k], speed * towards) * density;
        }
        // Each sound wave brings its own amplitude: (d rho +- rho du / c) / 2.
        wave[normal] = splat(simd, 0.0);
        for sign in [-1.0, 1.0] {
            let share = (speed + sound * sign) * towards;
            let squeeze = swept(near[0], gas[0], far[0], share);
            let amplitude =
                (squeeze + swept(near[normal], gas[normal], far[normal], share) * density / sound * sign) * 0.5;
            wave[0] += amplitude;
            wave[normal] += amplitude * sound * sign;
        }
        let change = wave + shared;
        traced[side] = near + outside + Vec4::new(change[0], inertia.change_from(density, change.vector()));
        traced[side][0] = keep_positive(traced[side][0], gas[0]);
    }
    traced
}
