//! The rate that sets the step.

use super::laws::viscosity_of;
use crate::backend::cpu::context::{Cell, Context};
use crate::backend::cpu::lanes::*;
use crate::model::Table;
use crate::setup::Integrator;

#[inline(always)]
pub fn courant_rate<S: Simd>(context: &Context, cell: Cell, gas: Vec4<S>, sound: Lanes<S>) -> Lanes<S> {
    let (simd, setup) = (gas[0].simd, &context.model.setup);
    let root_gamma =
        if context.is_general() { context.model.setup.ideal_gas().map_or(1.0, |it| it.gamma.sqrt()) } else { 1.0 };
    let viscosity = viscosity_of(context, cell, gas[0], sound * (1.0 / root_gamma));
    let (mut largest, mut sum, mut axes) = (splat(simd, 0.0), splat(simd, 0.0), 0.0);
    for a in 0..3 {
        if context.is_active(a) {
            let inverse = context.table(simd, Table::InverseLength, a, cell);
            let flow = (context.table(simd, Table::Advection, a, cell) + gas[a + 1]).abs();
            let speed = (flow + sound).max(flow * context.model.emptying());
            // In a steep atmosphere a face is much denser than its cell, and drains it that much faster.
            let faces =
                context.table(simd, Table::LowerWeight, a, cell) + context.table(simd, Table::UpperWeight, a, cell);
            let rate = (speed + viscosity * inverse * (8.0 / 3.0)) * inverse.max(faces * 0.48);
            (largest, sum, axes) = (largest.max(rate), sum + rate, axes + 1.0);
        }
    }
    if setup.scheme.integrator == Integrator::Ctu { largest } else { sum * (1.0 / axes) }
}
