//! The pull that the mesh gives between two masses, as a mean over their places among the cells.
//!
//! The inverse of the mesh's Laplacian is the integral over t of exp(t ∇²), and in a sheet that over t / sqrt(pi t). The
//! exponential is a product of one factor an axis, and so are the clouds and the centred difference. So each table is a sum of
//! products of three integrals over one wavenumber.
//!
//! A particle's cloud is narrow, so its pull also has a *ripple* of up to 4% with its place in a cell. Six more tables hold that
//! ripple's parts: the cosine's and the sine's along each axis, from the aliases of the cloud.

use std::f64::consts::{PI, TAU};

use nalgebra::Vector4;

use super::sink::Space;
use crate::physics::bodies::Vector;
use crate::setup::Weights;

/// Along each axis of the tables, from 0 to the reach: between a sink and a particle, and between sinks.
pub const DUST_POINTS: usize = 17;
pub const SINK_POINTS: usize = 33;
/// The quad at which the ripple's tables start, with six quads for each point.
pub const RIPPLE_TABLE: usize = DUST_POINTS.pow(3) + SINK_POINTS.pow(3);
pub const LENGTH: usize = 4 * (RIPPLE_TABLE + 6 * DUST_POINTS.pow(3));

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

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Mean,
    Cosine,
    Sine,
}

/// One axis's factor at each point, for the potential and for its centred difference. `width` is that of the cloud which is pulled.
fn factors(size: f64, t: f64, (width, part): (i32, Part), distances: &[f64]) -> Vec<[f64; 2]> {
    let spread = 2.0 * t / (size * size);
    // The clouds leave nothing beyond the first alias, and the exponential nothing beyond nine standard deviations.
    let step = if spread < 12.0 { TAU } else { 9.0 / spread.sqrt() } / WAVES as f64;
    let cloud = |angle: f64, width: i32| ((angle / 2.0).sin() / (angle / 2.0)).powi(width);
    let mut sums = vec![[0.0; 2]; distances.len()];
    for angle in (0..WAVES).map(|k| (k as f64 + 0.5) * step) {
        let (pulled, lead) = match part {
            Part::Mean => (cloud(angle, width), 0.0),
            Part::Cosine => (cloud(angle + TAU, width) + cloud(angle - TAU, width), 0.0),
            Part::Sine => (cloud(angle + TAU, width) - cloud(angle - TAU, width), PI / 2.0),
        };
        let weight = (spread * (angle.cos() - 1.0)).exp() * cloud(angle, CLOUD_WIDTH) * pulled * step / (PI * size);
        let slope = angle.sin() / size;
        for (sum, distance) in sums.iter_mut().zip(distances) {
            let (sine, cosine) = (angle * distance / size + lead).sin_cos();
            *sum = [sum[0] + weight * cosine, sum[1] + weight * sine * slope];
        }
    }
    sums
}

fn table(space: &Space, points: usize, reach: f64, width: i32, parts: [Part; 3]) -> Vec<[f64; 4]> {
    let distances: Vec<f64> = (0..points).map(|k| reach * k as f64 / (points - 1) as f64).collect();
    let mut table = vec![[0.0; 4]; points.pow(3)];
    for t in (THIRDS[0]..=THIRDS[1]).map(|third| (f64::from(third) / 3.0).exp()) {
        let weight = t / 3.0 * if space.is_sheet { 2.0 * (PI / t).sqrt() } else { 4.0 * PI };
        let [xs, ys, zs] = [0, 1, 2].map(|a| match a {
            2 if space.is_sheet => vec![[f64::from(parts[2] == Part::Mean), 0.0]; 2],
            _ => factors(space.sizes[a], t, (width, parts[a]), &distances),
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

/// All tables, per unit of GM.
pub fn tables(space: &Space, weights: Weights) -> Vec<f64> {
    let with_dust =
        |parts| table(space, DUST_POINTS, space.dust_reach, if weights == Weights::Tsc { 3 } else { 2 }, parts);
    let ripples: Vec<_> = (0..6)
        .map(|k| with_dust([0, 1, 2].map(|a| if a == k / 2 { [Part::Cosine, Part::Sine][k % 2] } else { Part::Mean })))
        .collect();
    let ripples = (0..DUST_POINTS.pow(3)).flat_map(|point| ripples.iter().map(move |table| table[point])).collect();
    let between_sinks = table(space, SINK_POINTS, space.sink_reach, CLOUD_WIDTH, [Part::Mean; 3]);
    [with_dust([Part::Mean; 3]), between_sinks, ripples].concat().into_flattened()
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
        let lower = |a: usize| (place[a] as i32).min(self.points as i32 - 2);
        let beyond = place - Vector::new(lower(0).into(), lower(1).into(), lower(2).into());
        let first = lower(0) as usize + self.points * (lower(1) as usize + self.points * lower(2) as usize);
        let mut pull = Vector4::zeros();
        for (z, of_plane) in [1.0 - beyond.z, beyond.z].into_iter().enumerate() {
            for (y, of_row) in [1.0 - beyond.y, beyond.y].into_iter().enumerate() {
                let row = &self.table[first + self.points * (y + self.points * z)..][..2];
                pull +=
                    of_plane * of_row * ((1.0 - beyond.x) * Vector4::from(row[0]) + beyond.x * Vector4::from(row[1]));
            }
        }
        pull.xyz().component_mul(&signs(apart))
    }

    /// What a particle at an offset from its cell's centre feels beside that mean, from the nearest point of the tables. The
    /// polynomials are the cosine and the sine of 2 pi times the offset, with the overtones that TSC gives them.
    #[inline(always)]
    pub fn ripple(&self, apart: Vector, offset: Vector) -> Vector {
        let nearest = |a: usize| (apart[a].abs() * self.per_length + 0.5) as i32 as usize;
        let point = nearest(0) + DUST_POINTS * (nearest(1) + DUST_POINTS * nearest(2));
        let (parts, signs, mut pull) = (&self.table[RIPPLE_TABLE + 6 * point..][..6], signs(apart), Vector4::zeros());
        for a in 0..3 {
            let square = offset[a] * offset[a];
            let cosine = PI.powi(4) * (7.0 / 720.0 - square * (1.0 / 6.0 - square * (1.0 / 3.0)));
            let sine = PI.powi(3) / 6.0 * offset[a] * (1.0 - 4.0 * square);
            pull += cosine * Vector4::from(parts[2 * a]) + sine * signs[a] * Vector4::from(parts[2 * a + 1]);
        }
        pull.xyz().component_mul(&signs)
    }
}

#[inline(always)]
fn signs(apart: Vector) -> Vector {
    let sign = |part: f64| if part < 0.0 { -1.0 } else { 1.0 };
    Vector::new(sign(apart.x), sign(apart.y), sign(apart.z))
}
