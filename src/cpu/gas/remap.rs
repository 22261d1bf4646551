//! Moves rings of gas along y or phi by any distance, conserving mass and momentum.

use super::reconstruct::{keep_positive, reconstruct, swept};
use crate::config::Reconstruction;
use crate::cpu::lanes::*;
use crate::cpu::patch::{Context, Fields, Store};
use crate::solver::Entry;
use crate::solver::{Field, Half, Remap};

/// What the fourth of six cells holds once they have all moved up by a share of a cell.
#[inline(always)]
pub fn remapped<S: Simd>(context: &Context, mut q: [Vec4<S>; 6], share: Lanes<S>, remap: Remap) -> Vec4<S> {
    let (simd, model) = (share.simd, context.model);
    if remap == Remap::Linear {
        return q[3] + (q[2] - q[3]) * share;
    }
    for cell in &mut q {
        *cell = conserved(*cell);
    }
    let entering =
        outlined!(simd => carried(model.setup.scheme.reconstruction, &[q[0], q[1], q[2], q[3], q[4]], share));
    let leaving = outlined!(simd => carried(model.setup.scheme.reconstruction, &[q[1], q[2], q[3], q[4], q[5]], share));
    primitive(q[3] + (entering - leaving) * share)
}

#[inline(always)]
fn conserved<S: Simd>(gas: Vec4<S>) -> Vec4<S> {
    Vec4::new(gas[0], gas.vector() * (1.0 + gas[0]))
}

#[inline(always)]
fn primitive<S: Simd>(gas: Vec4<S>) -> Vec4<S> {
    Vec4::new(gas[0], gas.vector() * (1.0 / (1.0 + gas[0])))
}

/// The mean over the share of the middle cell that leaves through its upper face.
#[inline(always)]
fn carried<S: Simd>(method: Reconstruction, q: &[Vec4<S>; 5], share: Lanes<S>) -> Vec4<S> {
    let mut carried = q[2];
    for k in 0..4 {
        carried[k] = carried_part(method, [q[0][k], q[1][k], q[2][k], q[3][k], q[4][k]], share, k == 0);
    }
    carried
}

#[inline(always)]
fn carried_part<S: Simd>(method: Reconstruction, q: [Lanes<S>; 5], share: Lanes<S>, is_density: bool) -> Lanes<S> {
    let [mut lower, mut upper] = reconstruct(method, q);
    if is_density {
        (lower, upper) = (keep_positive(lower, q[2]), keep_positive(upper, q[2]));
    }
    upper + swept(upper, q[2], lower, share)
}

/// Orbital advection of the gas or its energy, over half the cycle.
pub fn shift(context: Context, fields: &mut Fields, field: Field) {
    fields
        .writing(Field::StageA, |out, fields| vectorised!(simd => shift_cells(simd, &context, fields.get(field), out)));
}

pub fn view_ring_flow(context: Context, fields: &mut Fields, half: Half) {
    if half == Half::First || context.model.has_tight_dust(context.clock) {
        fields.writing(
            Field::RingFlow(half),
            |out, fields| vectorised!(simd => ring_flow_cells(simd, &context, fields.get(Field::Gas), half, out)),
        );
    }
}

/// The first half's is laid out by the cells after the shift, and the second's by those before: both as the rings stand
/// in the middle of the cycle.
#[inline(always)]
fn ring_flow_cells<S: Simd>(simd: S, context: &Context, gas: &Store, half: Half, out: &mut Store) {
    let (model, azimuth) = (context.model, context.geometry().azimuth());
    let (length, stride) = (model.layout.shape[azimuth] as usize, model.layout.strides()[azimuth] as usize);
    let (method, mut ring) = (model.setup.scheme.reconstruction, vec![[0.0; WIDTH]; length + 5]);
    for (cell, count) in context.runs(0).filter(|(cell, _)| cell[azimuth] == 0) {
        let index = context.index(cell);
        let distance = context.entry(simd, Entry::RING_RATE, cell) * (context.clock.span / 2.0);
        let (whole, share) = ((distance + 0.5).floor(), distance - distance.floor());
        let (rest, mass) = (distance - whole, context.entry(simd, Entry::MASS, cell));
        for (lane, whole) in whole.to_array().into_iter().enumerate().take(count) {
            let first = (-3 - if half == Half::First { whole as i64 } else { 0 }).rem_euclid(length as i64) as usize;
            for (laid, source) in ring.iter_mut().zip((0..length).cycle().skip(first)) {
                laid[lane] = gas.part(0)[index + lane + source * stride];
            }
        }
        // Backwards, the remap shifts by one cell more, and then forwards by the share.
        let is_backwards = rest.simd_lt(0.0);
        for (place, window) in ring.array_windows::<6>().enumerate() {
            let (own, mut q) = (Lanes::load_array_ref(simd, &window[3]), [share; 5]);
            for m in 0..5 {
                q[m] = is_backwards
                    .select(Lanes::load_array_ref(simd, &window[m + 1]), Lanes::load_array_ref(simd, &window[m]));
            }
            let crossing = share * carried_part(method, q, share, true) - only(is_backwards, own);
            out.store(index + place * stride, count, Vector([own, crossing, rest, mass]));
        }
    }
}

/// Copies the shifted cells back, but leaves the ghosts as they are.
pub fn keep_shifted(context: Context, fields: &mut Fields, field: Field) {
    fields.writing(field, |out, fields| {
        vectorised!(simd => for (cell, count) in context.runs(0) {
            out.store(context.index(cell), count, fields.get(Field::StageA).load(simd, context.index(cell)));
        })
    });
}

/// Takes eight rings at a time, and goes round them once for each whole number of cells that some of them move.
#[inline(always)]
fn shift_cells<S: Simd>(simd: S, context: &Context, gas: &Store, out: &mut Store) {
    let (model, azimuth) = (context.model, context.geometry().azimuth());
    let (length, stride) = (model.layout.shape[azimuth] as usize, model.layout.strides()[azimuth] as usize);
    let (method, mut ring) = (model.setup.scheme.reconstruction, vec![Vec4::zero(simd); length + 5]);
    for (cell, count) in context.runs(0).filter(|(cell, _)| cell[azimuth] == 0) {
        let index = context.index(cell);
        let distance = context.entry(simd, Entry::RING_RATE, cell) * (context.clock.span / 2.0);
        let (whole, share, mut waiting) = (distance.floor(), distance - distance.floor(), first(simd, count));
        for lane in 0..count.min(WIDTH) {
            let chosen = waiting & whole.simd_eq(whole.to_array()[lane]);
            if !chosen.any_true() {
                continue;
            }
            waiting &= !chosen;
            // From three cells before the one that overlaps the first result from below its upper face.
            let mut source = (-3 - whole.to_array()[lane] as i64).rem_euclid(length as i64) as usize;
            for laid in &mut ring {
                let found = conserved(gas.load(simd, index + source * stride));
                for k in 0..4 {
                    laid[k] = if lane == 0 { found[k] } else { chosen.select(found[k], laid[k]) };
                }
                source = if source + 1 == length { 0 } else { source + 1 };
            }
        }
        let mut entering = Vec4::zero(simd);
        for (place, window) in ring.array_windows::<5>().enumerate() {
            let leaving = carried(method, window, share);
            if place > 0 {
                out.store(index + (place - 1) * stride, count, primitive(window[2] + (entering - leaving) * share));
            }
            entering = leaving;
        }
    }
}
