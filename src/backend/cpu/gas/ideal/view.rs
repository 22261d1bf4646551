//! The isothermal sound speed, for stopping times and diagnostics that depend on it.

use super::state::{ENERGY, Thermal};
use crate::backend::cpu::context::{Cell, Context};
use crate::backend::cpu::fields::Fields;
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;

/// The isothermal sound speed of the gas or of a stage's state. `None` if the gas is isothermal.
#[inline(always)]
pub fn sound_of<S: Simd>(
    simd: S,
    context: &Context,
    (fields, state): (&Fields, Field),
    cell: Cell,
) -> Option<Lanes<S>> {
    let (model, index) = (context.model, context.index_of(cell));
    let thermal = Thermal::new(simd, context, model.setup.ideal_gas()?, cell);
    let energy = load(simd, fields.get(model.setup.energy_beside(state)?).part(ENERGY), index);
    let gas = fields.get(state).load(simd, index);
    Some(thermal.isothermal_sound(gas[0], thermal.pressure_of(gas, energy)))
}

pub fn view_sound(context: Context, fields: &mut Fields) {
    fields.writing(Field::Sound, |out, fields| {
        vectorised!(simd => for (cell, count) in context.runs(i64::MAX) {
            if let Some(sound) = sound_of(simd, &context, (fields, Field::Gas), cell) {
                out.store(context.index_of(cell), count, Vec4::new(sound, Vec3::zero(simd)));
            }
        });
    });
}
