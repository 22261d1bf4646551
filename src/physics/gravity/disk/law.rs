//! The pull of one cell on another.
//!
//! A mass m' at R' and phi' pulls with G m' d / (d² + s² R R')^(3/2), for their separation d and the softening s. In
//! u = ln(R'/R), the softened distance squared is R R' D, with D = 4 sinh²(u/2) + 4 sin²((phi' - phi)/2) + s². So R times
//! the pull, and the potential, are sums of G m'/R' times functions of u and phi' - phi alone.

use std::f64::consts::{PI, TAU};

use crate::mesh::Grid;

/// Further than four softenings along R, the points along phi are a quarter of that distance apart, but this at most.
const WIDEST_ANGLE: f64 = 0.25;

pub struct Law {
    pub softening: f64,
    /// Whether the opposite of the mass's pull on the star is added.
    pub is_indirect: bool,
    /// A cell's width in ln R, and in phi.
    pub steps: [f64; 2],
    /// Along phi.
    pub cells: usize,
}

/// The offsets of points that share a cell evenly, and are no further apart than `reach`.
fn points(width: f64, reach: f64) -> Vec<f64> {
    let count = (width / reach - 1e-9).ceil().max(1.0);
    (0..count as usize).map(|k| ((k as f64 + 0.5) / count - 0.5) * width).collect()
}

impl Law {
    /// For cells that are whole rings.
    pub fn of_rings(grid: &Grid, softening: f64) -> Self {
        Self { softening, is_indirect: false, steps: [grid.axes[0].step(), TAU], cells: 1 }
    }

    /// For each cell of a ring that lies so many cells further out, counted ahead along phi: R times its pull along R and
    /// along phi, and its potential, per unit of G Sigma' R'. A wedge's images fill the circle.
    ///
    /// A cell that is wider than the softening is spread over several points. Only the factors that are the same from
    /// either cell are averaged, so the torques stay equal and opposite.
    pub fn ring(&self, outwards: f64) -> Vec<[f64; 3]> {
        let (centre, mut sums) = (outwards * self.steps[0], vec![[0.0; 3]; self.cells]);
        let reach = (centre.abs() / 4.0).min(WIDEST_ANGLE).max(self.softening.min(WIDEST_ANGLE));
        let (across, along) = (points(self.steps[0], self.softening), points(self.steps[1], reach));
        let radial: Vec<[f64; 2]> = (across.iter().map(|offset| centre + offset))
            .map(|u| [4.0 * (u / 2.0).sinh().powi(2) + self.softening.powi(2), -(-u).exp_m1()])
            .collect();
        // A cell's area is R'² sinh(du) dphi.
        let spacing = self.steps[1] / along.len() as f64;
        let (area, direct) = (self.steps[0].sinh() * spacing, (centre / 2.0).exp() / across.len() as f64);
        let reflex = if self.is_indirect { (-centre).exp() } else { 0.0 };
        let furthest = (PI / self.steps[1]).ceil() as i64;
        for ahead in -furthest..=furthest {
            let sum = &mut sums[ahead.rem_euclid(self.cells as i64) as usize];
            for angle in along.iter().map(|offset| ahead as f64 * self.steps[1] + offset) {
                let weight = area * ((PI - angle.abs()) / spacing + 0.5).clamp(0.0, 1.0);
                let (sine, versine) = (angle.sin(), 2.0 * (angle / 2.0).sin().powi(2));
                let mut parts = [0.0; 3];
                for [square, rise] in radial.iter().take_while(|_| weight > 0.0) {
                    let inverse = (square + 2.0 * versine).sqrt().recip();
                    parts[0] += (rise - versine) * inverse.powi(3);
                    parts[1] += sine * inverse.powi(3);
                    parts[2] -= inverse;
                }
                let on_star = [1.0 - versine, sine, 0.0];
                (0..3).for_each(|k| sum[k] += weight * (direct * parts[k] - reflex * on_star[k]));
            }
        }
        sums
    }
}
