//! A quantity's values at a cell's lower and upper face, from its means in the five cells around.

use crate::backend::cpu::lanes::*;
use crate::plan::SMOOTH;
use crate::setup::Reconstruction;

#[inline(always)]
pub fn reconstruct<S: Simd>(method: Reconstruction, q: [Lanes<S>; 5]) -> [Lanes<S>; 2] {
    match method {
        Reconstruction::Linear => linear(q[1], q[2], q[3]),
        Reconstruction::Ppm => parabolic(q),
        Reconstruction::FifthOrder => skipping_weights(q),
    }
}

/// The argument nearer zero, or zero if their signs differ.
#[inline(always)]
pub fn minmod<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    a.min(b).max(a.max(b).min(0.0))
}

/// The monotonised central slope.
#[inline(always)]
pub fn linear<S: Simd>(below: Lanes<S>, centre: Lanes<S>, above: Lanes<S>) -> [Lanes<S>; 2] {
    let half_slope = minmod(minmod(centre - below, above - centre), (above - below) * 0.25);
    [centre - half_slope, centre + half_slope]
}

#[inline(always)]
fn farther_from_zero<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    a.abs().simd_gt(b.abs()).select(a, b)
}

/// PPM, limited so as to keep smooth extrema (Colella & Sekora 2008). Of the monotone and the smooth limit it takes
/// the milder, with no switch between them, so that rounding cannot flip the result.
#[inline(always)]
pub fn parabolic<S: Simd>(q: [Lanes<S>; 5]) -> [Lanes<S>; 2] {
    let bend = [q[0] - q[1] * 2.0 + q[2], q[1] - q[2] * 2.0 + q[3], q[2] - q[3] * 2.0 + q[4]];
    let mut rise = [q[2]; 2];
    for side in 0..2 {
        let half_step = (q[1 + 2 * side] - q[2]) * 0.5;
        let mean_bend = (bend[side] + bend[side + 1]) * 0.5;
        let limited = minmod(mean_bend, minmod(bend[side], bend[side + 1]) * 1.25);
        let between = mean_bend.min(half_step.abs() * 6.0).max(half_step.abs() * -6.0);
        rise[side] = half_step - farther_from_zero(limited, between) * (1.0 / 6.0);
    }
    let [lower, upper] = rise;
    let curvature = (lower + upper) * 6.0;
    let allowed = minmod(curvature, minmod(bend[1], minmod(bend[0], bend[2])) * 1.25);
    let scale = only(curvature.simd_ne(0.0), allowed / curvature);
    [
        q[2] + farther_from_zero(minmod(lower, upper * -2.0), lower * scale),
        q[2] + farther_from_zero(minmod(upper, lower * -2.0), upper * scale),
    ]
}

/// Where the cells resolve a quantity, WENO's weights are all but the linear ones, and are skipped. They fade in as a third
/// difference rises from [`SMOOTH`] of the larger outer first one to twice that.
#[inline(always)]
fn skipping_weights<S: Simd>(q: [Lanes<S>; 5]) -> [Lanes<S>; 2] {
    let d = [q[1] - q[0], q[2] - q[1], q[3] - q[2], q[4] - q[3]];
    let third = ((d[2] - d[1]) - (d[1] - d[0])).abs().max(((d[3] - d[2]) - (d[2] - d[1])).abs());
    let smooth_third = d[0].abs().max(d[3].abs()).max(1e-30) * SMOOTH;
    let is_rough = third.simd_gt(smooth_third);
    let mut faces = [
        q[2] - (d[1] * 0.4 - d[0] * 0.05 + d[2] * (11.0 / 60.0) - d[3] * (2.0 / 60.0)),
        q[2] + (d[2] * 0.4 - d[3] * 0.05 + d[1] * (11.0 / 60.0) - d[0] * (2.0 / 60.0)),
    ];
    if is_rough.any_true() {
        let weighted = fifth_order(q, (third / smooth_third - 1.0).min(1.0));
        faces = [is_rough.select(weighted[0], faces[0]), is_rough.select(weighted[1], faces[1])];
    }
    faces
}

/// WENO-Z (Borges et al. 2008), with a share of its departure from the linear weights. The roughnesses are scaled by their
/// sum.
#[inline(always)]
fn fifth_order<S: Simd>(q: [Lanes<S>; 5], share: Lanes<S>) -> [Lanes<S>; 2] {
    let d = [q[1] - q[0], q[2] - q[1], q[3] - q[2], q[4] - q[3]];
    let slopes = [d[1] * 3.0 - d[0], d[1] + d[2], d[2] * 3.0 - d[3]];
    let mut rough = slopes;
    for k in 0..3 {
        let bend = d[k + 1] - d[k];
        rough[k] = bend * bend * (13.0 / 3.0) + slopes[k] * slopes[k] + 1e-36;
    }
    let scale = 1.0 / (rough[0] + rough[1] + rough[2]);
    let b = [rough[0] * scale + 1e-7, rough[1] * scale + 1e-7, rough[2] * scale + 1e-7];
    let contrast = (b[0] - b[2]).abs() * share;
    let trust =
        [(b[0] + contrast) * b[1] * b[2], (b[1] + contrast) * b[0] * b[2] * 6.0, (b[2] + contrast) * b[0] * b[1]];
    let fall =
        trust[2] * (d[2] * 5.0 - d[3] * 2.0) + trust[1] * (d[2] + d[1] * 2.0) + trust[0] * (d[1] * 12.0 - d[0] * 3.0);
    let rise =
        trust[0] * (d[1] * 5.0 - d[0] * 2.0) + trust[1] * (d[1] + d[2] * 2.0) + trust[2] * (d[2] * 12.0 - d[3] * 3.0);
    let totals = [trust[2] + trust[1] + trust[0] * 3.0, trust[0] + trust[1] + trust[2] * 3.0];
    let inverse = (1.0 / 6.0) / (totals[0] * totals[1]);
    [q[2] - fall * totals[1] * inverse, q[2] + rise * totals[0] * inverse]
}

/// The densest of three cells over the thinnest, less 1, or the largest jump of the normal velocity, in sound speeds.
#[inline(always)]
pub fn unevenness<S: Simd>(density: [Lanes<S>; 3], normal: [Lanes<S>; 3], sound: Lanes<S>) -> Lanes<S> {
    let thinnest = density[0].min(density[1]).min(density[2]);
    let jump = (normal[1] - normal[0]).abs().max((normal[2] - normal[1]).abs());
    ((density[0].max(density[1]).max(density[2]) - thinnest) / (thinnest + 1.0)).max(jump / sound)
}

/// An unevenness for a shock within two cells: 8 times the largest fall of the normal velocity over two cells, in sound
/// speeds, as far as the density changes with it. Fifth order would make a standing shock ring.
#[inline(always)]
pub fn shock_strength<S: Simd>(density: [Lanes<S>; 5], normal: [Lanes<S>; 5], sound: Lanes<S>) -> Lanes<S> {
    let fall = (normal[0] - normal[2]).max(normal[1] - normal[3]).max(normal[2] - normal[4]);
    let (mut thinnest, mut densest) = (density[0], density[0]);
    for &cell in &density[1..] {
        (thinnest, densest) = (thinnest.min(cell), densest.max(cell));
    }
    (fall / sound).min((densest - thinnest) / (thinnest + 1.0)) * 8.0
}

/// Keeps a face's density above a tenth of the cell's. Both are deviations.
#[inline(always)]
pub fn keep_positive<S: Simd>(face: Lanes<S>, cell: Lanes<S>) -> Lanes<S> {
    face.max(cell * 0.1 - 0.9)
}

/// How far the parabola's mean over the last `share` of the cell, next to one face, lies from that face's value.
#[inline(always)]
pub fn swept<S: Simd>(near: Lanes<S>, centre: Lanes<S>, far: Lanes<S>, share: Lanes<S>) -> Lanes<S> {
    let (near, far) = (near - centre, far - centre);
    share * (share * (near + far) - (near * 2.0 + far))
}
