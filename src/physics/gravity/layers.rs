//! Poisson's equation along an open z that is stretched or mirrored, for one wave in x and y.
//! shaders/gravity/layers.wgsl is the twin.
//!
//! Across layer j of height h, the slope of phi gains h (f + k² phi). All that lies at or below the layer makes the
//! slope above it P phi + Q. A sweep up finds P and Q, and a sweep down finds phi. Beyond the ends the layers go on,
//! empty; at a mirror the slope is zero.

use num_complex::Complex64;

/// The slope over phi, where the wave fades into empty layers of this height.
fn fading(square: f64, height: f64) -> f64 {
    let half = square * height * height / 2.0;
    let excess = half + (half * (2.0 + half)).sqrt();
    excess / (1.0 + excess) / height
}

/// `rows` are the layers, between a margin below and one above. `scale` is the factor that the transforms left.
pub fn layers(
    (heights, mirror): (&[f64], Option<usize>),
    square: f64,
    scale: f64,
    column: usize,
    rows: &mut [&mut [Complex64]],
) {
    let last = heights.len() - 1;
    let layer_gap = |j: usize| (heights[j] + heights[(j + 1).min(last)]) / 2.0;
    let (mut stiffness, mut slope) = (vec![0.0; heights.len()], Complex64::ZERO);
    let [bottom, top] =
        [0, 1].map(|side| if mirror == Some(side) { 0.0 } else { fading(square, heights[side * last]) });
    let (mut below, mut moment) = (bottom, Complex64::ZERO);
    for (j, &height) in heights.iter().enumerate() {
        (stiffness[j], slope) = (below + square * height, slope + rows[j + 1][column] * (scale * height));
        rows[j + 1][column] = slope;
        let share = 1.0 / (1.0 + stiffness[j] * layer_gap(j));
        (below, slope) = (stiffness[j] * share, slope * share);
        moment += slope * layer_gap(j);
    }
    // The mean in x and y: each layer is a sheet that pulls equally far up and down.
    let (lean, mut potential) = match mirror {
        _ if square > 0.0 => {
            (Complex64::ZERO, rows[last + 1][column] * (-(1.0 - top * heights[last]) / (stiffness[last] + top)))
        }
        None => (slope / 2.0, moment / 2.0),
        Some(0) => (Complex64::ZERO, slope * (heights.iter().sum::<f64>() + heights[last] / 2.0)),
        Some(_) => (slope, moment - slope * (heights[last] / 2.0)),
    };
    rows[last + 2][column] = potential;
    for j in (0..=last).rev() {
        potential = (potential - (rows[j + 1][column] - lean) * layer_gap(j)) / (1.0 + stiffness[j] * layer_gap(j));
        rows[j + 1][column] = potential;
    }
    rows[0][column] = potential - (potential * bottom - lean) * heights[0];
}
