//! The isothermal sound speed, for stopping times and diagnostics that depend on it.

use super::state::{ENERGY, Thermal};
use crate::cpu::lanes::*;
use crate::cpu::patch::{Cell, Context, Fields};
use crate::solver::{Field, Role};

/// Of the gas or of a stage's. None if the gas is isothermal.
#[inline(always)]
pub fn sound_of<S: Simd>(
    simd: S,
    context: &Context,
    (fields, state): (&Fields, Field),
    cell: Cell,
) -> Option<Lanes<S>> {
    let (model, index) = (context.model, context.index(cell));
    let thermal = Thermal::new(simd, context, model.extensions.ideal_gas()?, cell);
    let energy = load(simd, fields.get(model.energy_beside(state)?).part(ENERGY), index);
    let gas = fields.get(state).load(simd, index);
    Some(thermal.isothermal_sound(gas[0], thermal.pressure(gas, energy)))
}

pub fn view_sound(context: Context, fields: &mut Fields) {
    for field in context.model.declared.with_role(Role::Sound) {
        fields.writing(field, |out, fields| {
            vectorised!(simd => for (cell, count) in context.runs(i64::MAX) {
                if let Some(sound) = sound_of(simd, &context, (fields, Field::Gas), cell) {
                    out.store(context.index(cell), count, Vec4::new(sound, Vec3::zero(simd)));
                }
            });
        });
    }
}
