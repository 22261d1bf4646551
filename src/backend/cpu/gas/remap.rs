//! Moves rings of gas along y or phi by any distance, conserving mass and momentum.

use super::reconstruct::{keep_positive, reconstruct, swept};
use crate::backend::cpu::context::Context;
use crate::backend::cpu::lanes::*;
use crate::plan::Remap;
use crate::setup::Reconstruction;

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
pub fn conserved<S: Simd>(gas: Vec4<S>) -> Vec4<S> {
    Vec4::new(gas[0], gas.vector() * (1.0 + gas[0]))
}

#[inline(always)]
pub fn primitive<S: Simd>(gas: Vec4<S>) -> Vec4<S> {
    Vec4::new(gas[0], gas.vector() * (1.0 / (1.0 + gas[0])))
}

/// The mean over the share of the middle cell that leaves through its upper face.
#[inline(always)]
pub fn carried<S: Simd>(method: Reconstruction, q: &[Vec4<S>; 5], share: Lanes<S>) -> Vec4<S> {
    let mut carried = q[2];
    for k in 0..4 {
        carried[k] = carried_part(method, [q[0][k], q[1][k], q[2][k], q[3][k], q[4][k]], share, k == 0);
    }
    carried
}

#[inline(always)]
pub fn carried_part<S: Simd>(method: Reconstruction, q: [Lanes<S>; 5], share: Lanes<S>, is_density: bool) -> Lanes<S> {
    let [mut lower, mut upper] = reconstruct(method, q);
    if is_density {
        (lower, upper) = (keep_positive(lower, q[2]), keep_positive(upper, q[2]));
    }
    upper + swept(upper, q[2], lower, share)
}
