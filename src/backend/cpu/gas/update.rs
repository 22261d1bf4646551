//! From a cell's fluxes and forces to its new density and velocity.

use super::forces::Inertia;
use crate::backend::cpu::context::{Cell, Context};
use crate::backend::cpu::fields::Store;
use crate::backend::cpu::lanes::*;
use crate::backend::cpu::stepped;
use crate::model::Table;

/// The rate at which mass and momentum enter through the two faces along an axis.
#[inline(always)]
pub fn inflow<S: Simd>(context: &Context, axis: usize, cell: Cell, [mut lower, mut upper]: [Vec4<S>; 2]) -> Vec4<S> {
    let (simd, geometry) = (lower[0].simd, context.model.setup.grid.geometry);
    if context.is_general() && geometry.is_curved() && axis != geometry.azimuth() {
        // Angular momentum is what is conserved, the background's included.
        for k in [2, 3] {
            if k == geometry.azimuth() + 1 {
                lower[k] = lower[k] * context.table(simd, Table::LowerArm, axis, cell)
                    + lower[0] * context.table(simd, Table::LowerSpin, axis, cell);
                upper[k] = upper[k] * context.table(simd, Table::UpperArm, axis, cell)
                    + upper[0] * context.table(simd, Table::UpperSpin, axis, cell);
            }
        }
    }
    lower * context.table(simd, Table::LowerWeight, axis, cell)
        - upper * context.table(simd, Table::UpperWeight, axis, cell)
}

/// The change of density and velocity from a gain of mass and momentum.
#[inline(always)]
pub fn change_of<S: Simd>(inertia: &Inertia<S>, start: Vec4<S>, gain: Vec4<S>) -> Vec4<S> {
    Vec4::new(gain[0], inertia.change_from(1.0 + start[0] + gain[0], gain.vector() - start.vector() * gain[0]))
}

/// The inverse of [`change_of`].
#[inline(always)]
pub fn gain_between<S: Simd>(inertia: &Inertia<S>, start: Vec4<S>, end: Vec4<S>) -> Vec4<S> {
    let ahead = end - start;
    Vec4::new(ahead[0], inertia.impulse_for(1.0 + end[0], ahead.vector()) + start.vector() * ahead[0])
}

/// Adds to a rate the force along the orbit from an axis; see [`Setup::sharpens_spin`](crate::setup::Setup::sharpens_spin).
/// The mean of a cell's two mass fluxes is its own plus a twelfth of their second difference, which this takes back.
#[inline(always)]
pub fn spin_correction<S: Simd>(
    context: &Context,
    state: &Store,
    axis: usize,
    cell: Cell,
    mut rate: Vec4<S>,
) -> Vec4<S> {
    let (simd, azimuth) = (rate[0].simd, context.geometry().azimuth());
    if !(context.is_general() && context.model.setup.sharpens_spin()) || axis == azimuth {
        return rate;
    }
    let mut fluxes = [splat(simd, 0.0); 2];
    for (side, tables) in
        [[Table::LowerWeight, Table::LowerArm], [Table::UpperWeight, Table::UpperArm]].into_iter().enumerate()
    {
        let above = stepped(cell, axis, side as i64);
        let (lower, upper) = (context.index_of(stepped(above, axis, -1)), context.index_of(above));
        let density = 1.0 + load(simd, state.part(0), lower).min(load(simd, state.part(0), upper));
        let rise = load(simd, state.part(axis + 1), upper) - load(simd, state.part(axis + 1), lower);
        let weight = context.table(simd, tables[0], axis, cell) * context.table(simd, tables[1], axis, cell);
        fluxes[side] = context.table(simd, Table::FaceSpin, axis, above) * density * rise * weight;
    }
    for k in [2, 3] {
        if k == azimuth + 1 {
            rate[k] += fluxes[1] - fluxes[0];
        }
    }
    rate
}
