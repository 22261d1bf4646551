//! The filter 1 - Laplacian / 8, which undoes the smoothing of the TSC weights to second order.
//!
//! It exchanges a share of the difference across each face. Both cells give a face the same strength, so the filter
//! conserves sums and is its own transpose. It fades out where a guide quantity jumps, so that it does not ring.

use super::heavy::Dusty;
use crate::backend::cpu::context::{Cell, Context, stepped};
use crate::backend::cpu::lanes::*;

/// The part of the difference across a face that the filter exchanges: 1/8 where the guide changes by a ratio below
/// 5/3, falling to none at 3.
#[inline(always)]
pub fn strength<S: Simd>(here: Lanes<S>, there: Lanes<S>) -> Lanes<S> {
    (0.25 - (here - there).abs() * 0.5 / (here + there + 1e-30)).min(0.125).max(0.0)
}

/// The strength at a face for the deposit and its response, guided by the dust's inertia. Heavy dust gets none, as its
/// sharpened drag would outweigh the inertia that bounds it.
#[inline(always)]
pub fn load_strength<S: Simd>(
    simd: S,
    context: &Context,
    dusty: &Dusty,
    cell: Cell,
    (axis, side): (usize, i64),
) -> Lanes<S> {
    let neighbour = stepped(cell, axis, side);
    let mut face = splat(simd, 0.125);
    if context.model.setup.has_feedback() {
        face = strength(dusty.inertia(simd, context, cell), dusty.inertia(simd, context, neighbour));
    }
    if dusty.is_heavy {
        face *= 1.0 - dusty.heavy_share(simd, context, cell, neighbour);
    }
    only(is_inner(simd, context, neighbour, axis), face)
}

/// Nothing is exchanged with a neighbour beyond an end of the grid, unless that simply wraps or is a mirror.
#[inline(always)]
pub fn is_inner<S: Simd>(simd: S, context: &Context, neighbour: Cell, axis: usize) -> Mask<S> {
    if context.model.wraps(axis) {
        return first(simd, WIDTH);
    }
    let global_index = splat(simd, (context.block.origin[axis] + neighbour[axis]) as f64);
    let global_index = if axis == 0 { global_index + ramp(simd) } else { global_index };
    let beyond = |side: usize| if context.model.is_mirror(axis, side) { f64::INFINITY } else { 0.0 };
    global_index.simd_ge(-beyond(0)) & global_index.simd_lt(context.model.layout.shape[axis] as f64 + beyond(1))
}

/// Each active axis with each of its two directions.
pub fn faces(context: &Context) -> Vec<(usize, i64)> {
    context.model.setup.grid.active_axes().flat_map(|a| [(a, -1), (a, 1)]).collect()
}
