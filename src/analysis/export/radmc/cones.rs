//! An R-z grid in spherical cells that cover it. Each of its cells gives its mass to those that it overlaps.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_2, PI};

use crate::mesh::Grid;

/// Rays along which the overlap of an R-z cell with a cone is measured.
const RAYS: usize = 8;
/// Radians. No cell in theta is wider.
const WIDEST: f64 = 0.05;

pub struct Cones {
    pub r: Vec<f64>,
    pub theta: Vec<f64>,
    overlaps: Vec<Overlap>,
    /// The cells along R.
    rings: usize,
}

struct Overlap {
    /// The number of the R-z cell, at the first azimuth.
    from: usize,
    to: usize,
    /// The volume that they share, over that of the spherical cell.
    share: f64,
}

impl Cones {
    /// `r` are the edges of the shells that span the midplane. More are added to reach the corners.
    pub fn new(grid: &Grid, mut r: Vec<f64>) -> Self {
        let [radii, _, heights] = grid.axes.each_ref().map(|axis| axis.edges());
        let [n1, n2, n3] = grid.shape();
        let outer = radii[n1];
        let corner = outer.hypot(heights[0].abs().max(heights[n3].abs()));
        let more = ((corner - outer) / (outer - radii[n1 - 1])).ceil().clamp(1.0, n1 as f64) as usize;
        r.extend((1..=more).map(|k| outer + (corner - outer) * k as f64 / more as f64));
        let (above, below) = (elevations(grid, &radii, 1), elevations(grid, &radii, 0));
        let theta: Vec<f64> = above.into_iter().rev().chain(below.into_iter().skip(1)).collect();
        let volumes: Vec<f64> = theta.windows(2).flat_map(|theta| r.windows(2).map(|r| volume(r, theta))).collect();
        let mut all = Vec::new();
        for (i, k) in (0..n3).flat_map(|k| (0..n1).map(move |i| (i, k))) {
            let source = grid.cell_measure(0, i as i64) * grid.cell_measure(2, k as i64);
            let overlap = |(to, part)| Overlap { from: i + n1 * n2 * k, to, share: source * part / volumes[to] };
            all.extend(overlaps([&r, &theta], &radii[i..i + 2], &heights[k..k + 2]).into_iter().map(overlap));
        }
        Self { r, theta, overlaps: all, rings: n1 }
    }

    /// The densities in r and theta at one of the run's azimuths, from the density in each of the run's cells.
    pub fn spread(&self, azimuth: usize, density: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut spread = vec![0.0; (self.r.len() - 1) * (self.theta.len() - 1)];
        for &Overlap { from, to, share } in &self.overlaps {
            spread[to] += share * density(from + self.rings * azimuth);
        }
        spread
    }
}

/// Of a spherical cell, per radian of phi.
fn volume(r: &[f64], theta: &[f64]) -> f64 {
    (r[1].powi(3) - r[0].powi(3)) / 3.0 * (theta[0].cos() - theta[1].cos())
}

/// Angles from the midplane to one side of an R-z grid. Each step spans at most half a cell of z, at any radius.
fn elevations(grid: &Grid, radii: &[f64], side: usize) -> Vec<f64> {
    let (z, sign) = (&grid.axes[2], 2.0 * side as f64 - 1.0);
    let (top, mut angles) = (z.range[side].abs(), vec![0.0_f64]);
    let last = top.atan2(radii[0]);
    while let Some(&angle) = angles.last().filter(|&&angle| angle < last) {
        let half_cell = |radius: &f64| {
            let layer = z.index(sign * (radius * angle.tan()).min(top)) as i64;
            0.5 * z.width(layer.clamp(0, z.cells as i64 - 1)) / radius
        };
        let reached = radii.windows(2).filter(|ring| ring[0] * angle.tan() < top);
        let step = reached.map(|ring| half_cell(&ring[1])).fold(WIDEST, f64::min);
        angles.push(if angle + 1.5 * step > last { last } else { angle + step });
    }
    angles.into_iter().map(|angle| FRAC_PI_2 - sign * angle).collect()
}

/// The spherical cells that an R-z cell overlaps, each with its share of the volume.
fn overlaps([r, theta]: [&[f64]; 2], radii: &[f64], heights: &[f64]) -> Vec<(usize, f64)> {
    let corners = radii.iter().flat_map(|radius| heights.iter().map(|&z| radius.atan2(z)));
    let [first, last] = corners.fold([PI, 0.0], |[first, last], angle| [angle.min(first), angle.max(last)]);
    let cells = |edges: &[f64], [from, to]: [f64; 2]| {
        edges.partition_point(|&edge| edge <= from).max(1) - 1
            ..edges.partition_point(|&edge| edge < to).min(edges.len() - 1)
    };
    let mut parts: BTreeMap<usize, f64> = BTreeMap::new();
    for j in cells(theta, [first, last]) {
        let (from, width) = (theta[j].max(first), (theta[j + 1].min(last) - theta[j].max(first)) / RAYS as f64);
        for (sine, cosine) in (0..RAYS).map(|ray| (from + width * (ray as f64 + 0.5)).sin_cos()) {
            let [a, b] = [heights[0] / cosine, heights[1] / cosine];
            let [near, far] = [(radii[0] / sine).max(a.min(b)), (radii[1] / sine).min(a.max(b))];
            for i in cells(r, [near, far]).filter(|_| near < far) {
                *parts.entry(i + (r.len() - 1) * j).or_default() +=
                    (r[i + 1].min(far).powi(3) - r[i].max(near).powi(3)) * sine * width;
            }
        }
    }
    let total: f64 = parts.values().sum();
    parts.into_iter().map(|(cell, part)| (cell, part / total)).collect()
}
