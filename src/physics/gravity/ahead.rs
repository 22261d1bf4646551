//! The gas's density at the middle of the cycle. shaders/gravity/ahead.wgsl is the twin of [`deviation_ahead`].

use super::GAS_WEIGHT;
use crate::backend::cpu::lanes::*;
use crate::backend::cpu::{Cell, Context, Fields, Store, stepped};
use crate::declaration::Field;
use crate::model::Table;

/// The gas's deviation half a cycle on, by centred fluxes. It stays within a factor of 2 of the present density.
#[inline(always)]
fn deviation_ahead<S: Simd>(simd: S, context: &Context, gas: &Store, cell: Cell) -> Lanes<S> {
    let mut inflow = splat(simd, 0.0);
    for a in context.active_axes() {
        let mut fluxes = [inflow; 3];
        for (flux, steps) in fluxes.iter_mut().zip(-1..) {
            let at = stepped(cell, a, steps);
            let state = gas.load(simd, context.index_of(at));
            *flux = state[0] * context.table(simd, Table::Advection, a, at) + (state[0] + 1.0) * state[a + 1];
        }
        inflow += context.table(simd, Table::LowerWeight, a, cell) * (fluxes[0] + fluxes[1])
            - context.table(simd, Table::UpperWeight, a, cell) * (fluxes[1] + fluxes[2]);
    }
    let now = gas.load(simd, context.index_of(cell))[0];
    now + (inflow * (0.25 * context.clock.span)).min(now + 1.0).max((now + 1.0) * -0.5)
}

/// Leaves it in the scalar of the gas's weight.
pub fn look_ahead(context: &Context, fields: &mut Fields) {
    fields.writing(context.model.declared.field(GAS_WEIGHT), |weight, fields| {
        let gas = fields.get(Field::Gas);
        vectorised!(simd => for (cell, count) in context.runs(0) {
            weight.store_part(0, context.index_of(cell), count, deviation_ahead(simd, context, gas, cell));
        });
    });
}
