//! Measures what decides whether the next cycle takes substeps, and how many.

use super::cell::MASS;
use super::faces::{find_masses, inflows};
use super::rows::FaceRows;
use crate::backend::cpu::context::{Cell, Context, stepped};
use crate::backend::cpu::fields::{Fields, Store};
use crate::backend::cpu::gas::courant::courant_rate;
use crate::backend::cpu::gas::laws::viscosity_of;
use crate::backend::cpu::gas::plain::Plain;
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;
use crate::model::{Entry, Table};
use crate::plan::{CALM_COMPRESSION, CALM_JUMP, CALM_MACH, CALM_SLOPE, Peaks};
use crate::setup::Substeps;

pub fn survey(context: Context, fields: &mut Fields) -> Peaks {
    let (gas, mut faces, mut peaks) = (fields.get(Field::Gas), FaceRows::new(&context, 1), Peaks::default());
    each_row!(context, Plain::unforced(&context), |simd, row| survey_row(
        simd,
        &context,
        gas,
        (row, &mut faces),
        &mut peaks
    ));
    peaks
}

#[inline(always)]
fn survey_row<S: Simd>(
    simd: S,
    context: &Context,
    state: &Store,
    (row, faces): (Cell, &mut FaceRows),
    peaks: &mut Peaks,
) {
    find_masses(simd, context, state, row, faces);
    let (length, mut most) = (context.block.size[0] as usize, Vector::<S, 5>::zero(simd));
    for i in (0..length).step_by(WIDTH) {
        let (cell, is_real) = ([i as i64, row[1], row[2]], first(simd, length - i));
        let gas = state.load(simd, context.index_of(cell));
        let is_fit = (gas[0] + gas[1] + gas[2] + gas[3]).is_finite() & gas[0].simd_gt(-1.0);
        if (is_real & !is_fit).any_true() {
            peaks.gas_fault = context.fault_code::<S>(cell, is_real & !is_fit);
        }
        let [sound_rate, flow_rate, mach, roughness] = survey_cell(context, state, faces, cell, gas);
        let is_rough = is_real & is_fit & roughness.simd_gt(1.0);
        if context.model.corrections.substeps == Substeps::Always && is_rough.any_true() {
            peaks.rough_fault = context.fault_code::<S>(cell, is_rough);
        }
        let gas_rate = courant_rate(context, cell, gas, context.entry(simd, Entry::SOUND, cell));
        for (k, value) in [gas_rate, sound_rate, flow_rate, mach, roughness].into_iter().enumerate() {
            most[k] = most[k].max(only(is_real & is_fit, value));
        }
    }
    let raised =
        [&mut peaks.gas_rate, &mut peaks.sound_rate, &mut peaks.flow_rate, &mut peaks.mach, &mut peaks.roughness];
    for (k, peak) in raised.into_iter().enumerate() {
        *peak = peak.max(most[k].reduce_max() as f32);
    }
}

/// The rate of sound, that of the flow, the Mach number and the roughness.
#[inline(always)]
fn survey_cell<S: Simd>(context: &Context, state: &Store, faces: &FaceRows, cell: Cell, gas: Vec4<S>) -> [Lanes<S>; 4] {
    let simd = gas[0].simd;
    let sound = context.entry(simd, Entry::SOUND, cell);
    let viscosity = viscosity_of(context, cell, gas[0], sound);
    let [mut squares, mut flow_rate, mut speeds, mut jump, mut slope] = [splat(simd, 0.0); 5];
    let (inflow, mut compression) = (inflows(simd, context, faces, cell)[MASS].abs(), splat(simd, 0.0));
    for a in 0..3 {
        if context.is_active(a) {
            let inverse = context.table(simd, Table::InverseLength, a, cell);
            let (lower, upper) =
                (context.table(simd, Table::LowerWeight, a, cell), context.table(simd, Table::UpperWeight, a, cell));
            let draining = inverse.max((lower + upper) * 0.48);
            let speed =
                (context.table(simd, Table::Advection, a, cell) + gas[a + 1]).abs() + viscosity * inverse * (8.0 / 3.0);
            (squares, flow_rate, speeds) =
                (squares + draining * draining, flow_rate + speed * draining, speeds + speed * speed);
            for side in [-1, 1] {
                jump = jump.max((load(simd, state.part(0), context.index_of(stepped(cell, a, side))) - gas[0]).abs());
            }
            slope = slope.max((lower - upper).abs() * 2.0 / (lower + upper));
            let [entering, leaving] = faces.weighted(simd, context, 0, a, cell);
            compression = compression.max(inflow.min((entering - leaving).abs()) / (sound * inverse));
        }
    }
    let mach = speeds.sqrt() / sound;
    let mut steepness = (compression * (1.0 / CALM_COMPRESSION)).max(jump * (1.0 / CALM_JUMP));
    if context.is_general() && context.model.setup.gas.density_floor.is_some() {
        // No calm cycle halves a density, so none needs the floor.
        steepness = steepness.max((1.0 + context.entry(simd, Entry::FLOOR, cell)) * 2.0);
    }
    [
        sound * squares.sqrt(),
        flow_rate,
        mach,
        (steepness / (1.0 + gas[0])).max(mach * (1.0 / CALM_MACH)).max(slope * (1.0 / CALM_SLOPE)),
    ]
}
