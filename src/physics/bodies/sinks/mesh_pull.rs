//! The pull that the mesh gives between two masses, as a mean over their places among the cells.
//!
//! The inverse of the mesh's Laplacian is the integral over t of exp(t ∇²), and in a sheet that over t / sqrt(pi t). The
//! exponential is a product of one factor an axis, and so are the clouds and the centred difference. So each table is a sum of
//! products of three integrals over one wavenumber.

use std::f64::consts::{PI, TAU};

use super::sink::Space;
use crate::physics::bodies::Vector;
use crate::setup::Weights;

/// Along each axis of the tables, from 0 to the reach: between a sink and a particle, and between sinks.
pub const DUST_POINTS: usize = 17;
pub const SINK_POINTS: usize = 33;
pub const LENGTH: usize = 4 * (DUST_POINTS.pow(3) + SINK_POINTS.pow(3));

/// Cells across a sink's cloud.
const CLOUD_WIDTH: i32 = 5;
/// Of log t, in thirds: the first and the last.
const THIRDS: [i32; 2] = [-54, 36];
const WAVES: usize = 96;

pub struct MeshPull<'a> {
    table: &'a [[f64; 4]],
    points: usize,
    per_length: f64,
}

/// One axis's factor at each point, for the potential and for its centred difference. `widths` are those of both clouds.
fn factors(size: f64, t: f64, widths: i32, distances: &[f64]) -> Vec<[f64; 2]> {
    let spread = 2.0 * t / (size * size);
    // The clouds leave nothing beyond the first alias, and the exponential nothing beyond nine standard deviations.
    let step = if spread < 12.0 { TAU } else { 9.0 / spread.sqrt() } / WAVES as f64;
    let mut sums = vec![[0.0; 2]; distances.len()];
    for angle in (0..WAVES).map(|k| (k as f64 + 0.5) * step) {
        let half = (angle / 2.0).sin();
        let weight = (-2.0 * spread * half * half).exp() * (2.0 * half / angle).powi(widths) * step / (PI * size);
        for (sum, distance) in sums.iter_mut().zip(distances) {
            let (sine, cosine) = (angle * distance / size).sin_cos();
            *sum = [sum[0] + weight * cosine, sum[1] + weight * sine * angle.sin() / size];
        }
    }
    sums
}

fn table(space: &Space, points: usize, reach: f64, widths: i32) -> Vec<[f64; 4]> {
    let distances: Vec<f64> = (0..points).map(|k| reach * k as f64 / (points - 1) as f64).collect();
    let mut table = vec![[0.0; 4]; points.pow(3)];
    for t in (THIRDS[0]..=THIRDS[1]).map(|third| (f64::from(third) / 3.0).exp()) {
        let weight = t / 3.0 * if space.is_sheet { 2.0 * (PI / t).sqrt() } else { 4.0 * PI };
        let [xs, ys, zs] = [0, 1, 2].map(|a| match a {
            2 if space.is_sheet => vec![[1.0, 0.0]; 2],
            _ => factors(space.sizes[a], t, widths, &distances),
        });
        for (z, plane) in zs.iter().zip(table.chunks_mut(points * points)) {
            for (y, row) in ys.iter().zip(plane.chunks_mut(points)) {
                for (x, pull) in xs.iter().zip(row) {
                    let terms = [x[1] * y[0] * z[0], x[0] * y[1] * z[0], x[0] * y[0] * z[1]];
                    pull.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
                }
            }
        }
    }
    table
}

/// Both tables, per unit of GM.
pub fn tables(space: &Space, weights: Weights) -> Vec<f64> {
    let of_particle = if weights == Weights::Tsc { 3 } else { 2 };
    let with_dust = table(space, DUST_POINTS, space.dust_reach, CLOUD_WIDTH + of_particle);
    [with_dust, table(space, SINK_POINTS, space.sink_reach, 2 * CLOUD_WIDTH)].concat().into_flattened()
}

impl<'a> MeshPull<'a> {
    pub fn with_dust(space: &Space, tables: &'a [f64]) -> Self {
        Self {
            table: tables.as_chunks().0,
            points: DUST_POINTS,
            per_length: (DUST_POINTS - 1) as f64 / space.dust_reach,
        }
    }

    pub fn between_sinks(space: &Space, tables: &'a [f64]) -> Self {
        let table = &tables.as_chunks().0[DUST_POINTS.pow(3)..];
        Self { table, points: SINK_POINTS, per_length: (SINK_POINTS - 1) as f64 / space.sink_reach }
    }

    /// Along a separation within the reach.
    #[inline(always)]
    pub fn at(&self, apart: Vector) -> Vector {
        let place = apart.abs() * self.per_length;
        let lower = place.map(|cells| (cells as usize).min(self.points - 2));
        let first = lower.x + self.points * (lower.y + self.points * lower.z);
        let mix = |[low, high]: [[f64; 4]; 2], a: usize| -> [f64; 4] {
            std::array::from_fn(|k| low[k] + (place[a] - lower[a] as f64) * (high[k] - low[k]))
        };
        let row = |at: usize| mix([self.table[at], self.table[at + 1]], 0);
        let plane = |at: usize| mix([row(at), row(at + self.points)], 1);
        let pull = mix([plane(first), plane(first + self.points * self.points)], 2);
        Vector::from_fn(|a, _| if apart[a] < 0.0 { -pull[a] } else { pull[a] })
    }
}
