//! Orbital advection over half the cycle.

use super::remap::{carried, carried_part, conserved, primitive};
use crate::backend::cpu::context::Context;
use crate::backend::cpu::fields::{Fields, Store};
use crate::backend::cpu::lanes::*;
use crate::declaration::{Field, Half};
use crate::model::Entry;

/// Orbital advection of the gas or its energy, over half the cycle.
pub fn shift(context: Context, fields: &mut Fields, field: Field) {
    fields
        .writing(Field::StageA, |out, fields| vectorised!(simd => shift_cells(simd, &context, fields.get(field), out)));
}

/// Takes eight rings at a time, and goes round them once for each whole number of cells that some of them move.
#[inline(always)]
fn shift_cells<S: Simd>(simd: S, context: &Context, gas: &Store, out: &mut Store) {
    let (model, azimuth) = (context.model, context.geometry().azimuth());
    let (length, stride) = (model.layout.shape[azimuth] as usize, model.layout.strides()[azimuth] as usize);
    let (method, mut ring) = (model.setup.scheme.reconstruction, vec![Vec4::zero(simd); length + 5]);
    for (cell, count) in context.runs(0).filter(|(cell, _)| cell[azimuth] == 0) {
        let index = context.index_of(cell);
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
        for (ring_index, window) in ring.array_windows::<5>().enumerate() {
            let leaving = carried(method, window, share);
            if ring_index > 0 {
                out.store(
                    index + (ring_index - 1) * stride,
                    count,
                    primitive(window[2] + (entering - leaving) * share),
                );
            }
            entering = leaving;
        }
    }
}

pub fn view_ring_flow(context: Context, fields: &mut Fields, half: Half) {
    if half == Half::First || context.model.corrections.has_tight_dust(context.clock) {
        fields.writing(
            Field::RingFlow(half),
            |out, fields| vectorised!(simd => ring_flow_cells(simd, &context, fields.get(Field::Gas), half, out)),
        );
    }
}

/// Stores the mass that orbital advection moves through each face in half a cycle. The first half is indexed by the
/// cells after the shift and the second by those before it, so both match the rings in the middle of the cycle.
#[inline(always)]
fn ring_flow_cells<S: Simd>(simd: S, context: &Context, gas: &Store, half: Half, out: &mut Store) {
    let (model, azimuth) = (context.model, context.geometry().azimuth());
    let (length, stride) = (model.layout.shape[azimuth] as usize, model.layout.strides()[azimuth] as usize);
    let (method, mut ring) = (model.setup.scheme.reconstruction, vec![[0.0; WIDTH]; length + 5]);
    for (cell, count) in context.runs(0).filter(|(cell, _)| cell[azimuth] == 0) {
        let index = context.index_of(cell);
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
        for (ring_index, window) in ring.array_windows::<6>().enumerate() {
            let (own, mut q) = (Lanes::load_array_ref(simd, &window[3]), [share; 5]);
            for m in 0..5 {
                q[m] = is_backwards
                    .select(Lanes::load_array_ref(simd, &window[m + 1]), Lanes::load_array_ref(simd, &window[m]));
            }
            let crossing = share * carried_part(method, q, share, true) - only(is_backwards, own);
            out.store(index + ring_index * stride, count, Vector([own, crossing, rest, mass]));
        }
    }
}
