//! The viscosity and the rate of cooling, which may follow the flow. `density` is a deviation, and `sound` is sqrt(p /
//! rho).
//!
//! Where a formula has no value, as it may beyond an end, the table's first value stands for it.

use crate::backend::cpu::context::{Cell, Context};
use crate::backend::cpu::evaluator::Evaluator;
use crate::backend::cpu::lanes::*;
use crate::declaration::Input;
use crate::formula::Program;
use crate::model::Entry;

/// The coordinates of a cell's centre. A periodic ghost has those of the cell that it copies.
#[inline(always)]
fn home_of<S: Simd>(simd: S, context: &Context, cell: Cell) -> Vec3<S> {
    let mut x = Vec3::zero(simd);
    for (a, axis) in context.model.setup.grid.axes.iter().enumerate() {
        let mut index = ramp(simd) * f64::from(a == 0) + (context.block.origin[a] + cell[a]) as f64;
        if axis.is_periodic() {
            index -= (index / axis.cells as f64).floor() * axis.cells as f64;
        }
        x[a] = context.map(a).coordinates(index, splat(simd, 0.0));
    }
    x
}

#[inline(always)]
fn value_of<S: Simd>(
    context: &Context,
    (law, entry): (&Option<Program>, Entry),
    cell: Cell,
    [density, sound]: [Lanes<S>; 2],
) -> Lanes<S> {
    let simd = density.simd;
    let first = context.entry(simd, entry, cell);
    let Some(law) = law.as_ref().filter(|_| context.is_general()) else { return first };
    outlined!(simd => {
        let mut formulas = Evaluator::new(context, 0.0);
        formulas.set(Input::Density, context.entry(simd, Entry::DENSITY, cell) * (1.0 + density));
        formulas.set(Input::SoundSpeed, sound);
        let [value] = formulas.at(law, home_of(simd, context, cell)).0;
        value.is_finite().select(value.max(0.0), first)
    })
}

#[inline(always)]
pub fn viscosity_of<S: Simd>(context: &Context, cell: Cell, density: Lanes<S>, sound: Lanes<S>) -> Lanes<S> {
    value_of(context, (&context.model.formulas.viscosity, Entry::VISCOSITY), cell, [density, sound])
}

#[inline(always)]
pub fn cooling_of<S: Simd>(context: &Context, cell: Cell, density: Lanes<S>, sound: Lanes<S>) -> Lanes<S> {
    value_of(context, (&context.model.formulas.cooling, Entry::COOLING), cell, [density, sound])
}
