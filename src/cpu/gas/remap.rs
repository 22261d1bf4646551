//! Moves rings of gas along y or phi by any distance, conserving mass and momentum.

use super::reconstruct::{keep_positive, reconstruct, swept};
use crate::config::Reconstruction;
use crate::cpu::lanes::*;
use crate::cpu::patch::{Context, Fields, Store};
use crate::solver::Entry;
use crate::solver::{Field, Remap};

/// What eight cells, each given by its index and its place on its ring, hold once the rings have moved `distance` cells.
#[inline(always)]
fn shifted<S: Simd>(context: &Context, store: &Store, cells: [(usize, i64); WIDTH], distance: Lanes<S>) -> Vec4<S> {
    let (simd, model) = (distance.simd, context.model);
    let azimuth = model.setup.grid.geometry.azimuth();
    let (length, stride) = (model.layout.shape[azimuth], model.layout.strides()[azimuth]);
    let (whole, share) = (distance.floor().to_array(), distance - distance.floor());
    // Six cells, of which the fourth overlaps the result from below its upper face.
    let mut window = [[[0.0; WIDTH]; 4]; 6];
    for (lane, (index, place)) in cells.into_iter().enumerate() {
        let mut source = (place - whole[lane] as i64 - 3).rem_euclid(length);
        for parts in &mut window {
            let quad = store.get((index as i64 + (source - place) * stride) as usize);
            for k in 0..4 {
                parts[k][lane] = quad[k];
            }
            source = if source + 1 == length { 0 } else { source + 1 };
        }
    }
    let mut q = [Vec4::zero(simd); 6];
    for m in 0..6 {
        q[m] = Vec4::load(simd, &window[m]);
    }
    remapped(context, q, share, Remap::Limited)
}

/// What the fourth of six cells holds once they have all moved up by a share of a cell.
#[inline(always)]
pub fn remapped<S: Simd>(context: &Context, mut q: [Vec4<S>; 6], share: Lanes<S>, remap: Remap) -> Vec4<S> {
    let (simd, model) = (share.simd, context.model);
    if remap == Remap::Linear {
        return q[3] + (q[2] - q[3]) * share;
    }
    for cell in &mut q {
        *cell = Vec4::new(cell[0], cell.vector() * (1.0 + cell[0]));
    }
    let mut result = q[3];
    for k in 0..4 {
        let part = [q[0][k], q[1][k], q[2][k], q[3][k], q[4][k], q[5][k]];
        result[k] += outlined!(simd => net_inflow(model.setup.scheme.reconstruction, part, share, k == 0));
    }
    Vec4::new(result[0], result.vector() * (1.0 / (1.0 + result[0])))
}

#[inline(always)]
fn net_inflow<S: Simd>(method: Reconstruction, q: [Lanes<S>; 6], share: Lanes<S>, is_density: bool) -> Lanes<S> {
    let mut carried = [share; 2];
    for m in 0..2 {
        let [mut lower, mut upper] = reconstruct(method, [q[m], q[m + 1], q[m + 2], q[m + 3], q[m + 4]]);
        if is_density {
            (lower, upper) = (keep_positive(lower, q[m + 2]), keep_positive(upper, q[m + 2]));
        }
        carried[m] = upper + swept(upper, q[m + 2], lower, share);
    }
    (carried[0] - carried[1]) * share
}

/// Orbital advection over half the cycle.
pub fn shift(context: Context, fields: &mut Fields) {
    fields.writing(
        Field::StageA,
        |out, fields| vectorised!(simd => shift_cells(simd, &context, fields.get(Field::Gas), out)),
    );
}

#[inline(always)]
fn shift_cells<S: Simd>(simd: S, context: &Context, gas: &Store, out: &mut Store) {
    let azimuth = context.model.setup.grid.geometry.azimuth();
    for (cell, count) in context.runs(0) {
        let index = context.index(cell);
        let cells = std::array::from_fn(|lane| (index + lane.min(count - 1), cell[azimuth]));
        let distance = context.entry(simd, Entry::RING_RATE, cell) * (context.clock.span / 2.0);
        out.store(index, count, shifted(context, gas, cells, only(first(simd, count), distance)));
    }
}
