//! The share of a particle's cloud in its own cell and each neighbour.
//!
//! In a curved grid the cloud is weighted by the volume, 1 + a s + b s² + c s³ at s cells from the particle. That is
//! exact for a uniform radius, where it gives the paper's weights, and good to fourth order in theta and log r.

use bytemuck::Zeroable;

use super::batch::rows::{Members, Pass, Row, each_pack};
use super::position::Positions;
use crate::backend::cpu::context::Context;
use crate::backend::cpu::lanes::*;
use crate::mesh::{Boundary, Geometry};
use crate::setup::Weights;

/// The volume's a, b and c along an axis; `None` where it is flat.
pub fn widening<S: Simd>(pass: &Pass<S>, positions: &Positions, axis: usize) -> Option<[Row; 3]> {
    let (context, step) = (&pass.context, pass.context.model.steps[axis]);
    let power = if context.geometry() == Geometry::Spherical { 2.0 } else { 1.0 };
    if is_flat(context, axis) {
        return None;
    }
    let (mut volume, map) = ([Row::all(0.0); 3], context.map(axis));
    let (cell, offset) = (&positions.cell[axis], &positions.offset[axis]);
    if axis == 0 && context.geometry().is_curved() {
        each_pack!(pass, p => p.set(&mut volume, map.radial_widening(cell.get(p), offset.get(p), power)));
    } else if axis == 1 && context.geometry() == Geometry::Spherical {
        let ([a, b, c], [mut x, mut widths]) = (&mut volume, [Row::all(0.0); 2]);
        positions.coordinates_of(pass, axis, &mut x);
        each_pack!(pass, p => widths.set(p, map.stretch(cell.get(p), offset.get(p)) * step));
        for (k, width) in pass.lanes().map(|k| (k, widths[k])) {
            a[k] = x[k].cos() * width / x[k].sin().max(1e-6 * width);
            (b[k], c[k]) = (-width * width / 2.0, a[k] * (-width * width / 6.0));
        }
    }
    if map.is_stretched() {
        each_pack!(pass, p => {
            let stretched = map.stretched_widening(cell.get(p), offset.get(p), p.get(&volume));
            p.set(&mut volume, stretched);
        });
    }
    Some(volume)
}

fn is_flat(context: &Context, axis: usize) -> bool {
    (!context.geometry().is_curved() || axis >= context.geometry().azimuth()) && !context.map(axis).is_stretched()
}

/// The weight of the neighbour towards which the particle is offset by `d`, where the volume is flat.
#[inline(always)]
fn flat_weight<S: Simd>(shape: Weights, d: Lanes<S>) -> Lanes<S> {
    if shape == Weights::Tsc { (d + 0.5) * (d + 0.5) * 0.5 } else { d.max(0.0) }
}

/// That weight where the volume grows that way by a, b and c.
#[inline(always)]
fn curved_weight<S: Simd>(shape: Weights, d: Lanes<S>, [a, b, c]: [Lanes<S>; 3]) -> Lanes<S> {
    let t = if shape == Weights::Tsc { d + 0.5 } else { d.max(0.0) };
    // The means of s, s² and s³ over the part of the cloud that lies in the neighbour, and the whole cloud's s².
    let (moments, variance) = match shape {
        Weights::Tsc => {
            ([tsc_mean(d), 1.0 + t * (t * 0.5 - 4.0 / 3.0), 1.0 + t * (t * (1.5 - t * 0.4) - 2.0)], 1.0 / 6.0)
        }
        Weights::Cic => (
            [0.5 - t * 0.5, 0.25 + t * (t * (1.0 / 3.0) - 0.5), 0.125 + t * (t * (0.5 - t * 0.25) - 0.375)],
            1.0 / 12.0,
        ),
        Weights::Volume => {
            // Linear interpolation in the volume coordinate, between the two centres.
            let mut volumes = [-t, 1.0 - t];
            for s in &mut volumes {
                *s = *s * (1.0 + *s * (a * 0.5 + *s * (b * (1.0 / 3.0) + *s * c * 0.25)));
            }
            return only(t.simd_gt(0.0), volumes[0] / (volumes[0] - volumes[1]));
        }
    };
    flat_weight(shape, d) * (1.0 + a * moments[0] + b * moments[1] + c * moments[2]) / (1.0 + b * variance)
}

#[inline(always)]
fn tsc_mean<S: Simd>(d: Lanes<S>) -> Lanes<S> {
    1.0 - (d + 0.5) * (2.0 / 3.0)
}

/// The paper's weights carry mass outwards through every face, which leaves the cell on the axis a sixth short or more.
/// Taking the volume at the face makes the two flows through it equal, so that uniform dust deposits uniformly.
#[inline(always)]
fn balanced_weight<S: Simd>(shape: Weights, d: Lanes<S>, [a, b, c]: [Lanes<S>; 3]) -> Lanes<S> {
    let s = 0.5 - d;
    flat_weight(shape, d) * (1.0 + s * (a + s * (b + s * c)))
}

/// Finds the weights of the cell below, the particle's own and the cell above.
fn weights_along<S: Simd>(pass: &Pass<S>, positions: &Positions, axis: usize, weights: &mut [Row; 3]) {
    let (setup, cell, offset) = (&pass.context.model.setup, &positions.cell[axis], &positions.offset[axis]);
    let (shape, ends, step) = (setup.scheme.weights, &setup.grid.axes[axis], pass.context.model.steps[axis]);
    let meets_axis = ends.boundary.map(|end| end == Boundary::Axis);
    let is_balanced = shape != Weights::Volume
        && (pass.context.map(axis).is_stretched() || (meets_axis != [false; 2] && setup.scheme.coupling.is_implicit()));
    let is_plain_radius = (setup.grid.geometry, axis, shape, meets_axis)
        == (Geometry::Cylindrical, 0, Weights::Tsc, [false; 2])
        && pass.context.map(0).is_even();
    if is_plain_radius {
        // Here b and c are zero.
        let first = ends.range[0] / step + 0.5;
        return each_pack!(pass, p => {
            let (d, a) = (offset.get(p), 1.0 / (cell.get(p) + offset.get(p) + first).max(1e-6));
            let below = flat_weight(Weights::Tsc, -d) * (1.0 - a * tsc_mean(-d));
            p.set(weights, with_own(below, flat_weight(Weights::Tsc, d) * (1.0 + a * tsc_mean(d))));
        });
    }
    if is_flat(&pass.context, axis) {
        return flat_weights(pass, offset, weights);
    }
    let volume = widening(pass, positions, axis).unwrap_or(Zeroable::zeroed());
    each_pack!(pass, p => {
        let (d, [a, b, c]) = (offset.get(p), p.get(&volume).0);
        let (below, above) = if is_balanced {
            (balanced_weight(shape, -d, [-a, b, -c]), balanced_weight(shape, d, [a, b, c]))
        } else {
            (curved_weight(shape, -d, [-a, b, -c]), curved_weight(shape, d, [a, b, c]))
        };
        // The weight across the axis is negative and grows without bound towards it. The particle's own cell takes it.
        let below = if meets_axis[0] { only(cell.get(p).simd_gt(0.0), below) } else { below };
        let above = if meets_axis[1] { only(cell.get(p).simd_lt(ends.cells as f64 - 1.0), above) } else { above };
        p.set(weights, with_own(below, above));
    });
}

fn flat_weights<S: Simd>(pass: &Pass<S>, offset: &Row, weights: &mut [Row; 3]) {
    let shape = pass.context.model.setup.scheme.weights;
    each_pack!(pass, p =>
        p.set(weights, with_own(flat_weight(shape, -offset.get(p)), flat_weight(shape, offset.get(p)))));
}

#[inline(always)]
fn with_own<S: Simd>(below: Lanes<S>, above: Lanes<S>) -> Vec3<S> {
    Vector([below, 1.0 - below - above, above])
}

/// The 1, 3, 9 or 27 cells that each particle of a batch touches, and their weights.
#[derive(Zeroable)]
pub struct Clouds {
    /// The index of each cloud's first cell, plus [`ROUNDER`].
    corners: Row,
    /// Along the first, second and third of the active axes.
    pub weights: [[Row; 3]; 3],
}

/// Steps through a block's arrays along the active axes, of which the first is 1; and how many those are.
pub fn active_strides<S>(pass: &Pass<S>) -> ([usize; 3], usize) {
    let (all, mut strides, mut count) = (pass.context.model.layout.strides(), [0; 3], 0);
    for a in pass.context.active_axes() {
        strides[count] = all[a] as usize;
        count += 1;
    }
    (strides, count)
}

impl Clouds {
    #[inline(always)]
    pub fn corner(&self, particle: usize) -> usize {
        self.corners[particle].to_bits() as u32 as usize
    }

    /// Finds the cells. Returns the particles more than `reach` cells beyond the block, which are taken to be at it.
    pub fn locate<S: Simd>(&mut self, pass: &Pass<S>, positions: &Positions, reach: i64) -> Members {
        let (context, corners, mut astray) = (&pass.context, &mut self.corners, 0);
        let (layout, block) = (&context.model.layout, &context.block);
        let mut start = Some(ROUNDER + context.index_of(layout.ghosts.map(|ghosts| -ghosts.min(1))) as f64);
        if context.active_axes().next().is_none() {
            *corners = Row::all(ROUNDER);
        }
        for a in context.active_axes() {
            let (cell, start, packs) = (&positions.cell[a], start.take(), pass.packs());
            astray |= outlined!(pass.simd => {
                let (origin, stride) = (block.origin[a] as f64, layout.strides()[a] as f64);
                let (lowest, highest) = (-reach as f64, (block.size[a] - 1 + reach) as f64);
                let (count, has_images) = (layout.shape[a] as f64, context.model.wraps(a) && layout.counts[a] > 1);
                let (middle, inverse, mut astray) = (0.5 + (count - block.size[a] as f64) / 2.0, 1.0 / count, 0);
                for p in packs {
                    let mut local = cell.get(p) - origin;
                    if has_images {
                        // The one nearest to the block.
                        local -= ((local + middle) * inverse).floor() * count;
                    }
                    let within = local.max_precise(lowest).min(highest);
                    astray |= p.members(within.simd_ne(local));
                    let so_far = if let Some(start) = start { splat(p.simd, start) } else { corners.get(p) };
                    corners.set(p, so_far + within * stride);
                }
                astray
            });
        }
        astray
    }

    pub fn weights_at<S: Simd>(&mut self, pass: &Pass<S>, positions: &Positions) {
        for (axis, weights) in pass.context.active_axes().zip(&mut self.weights) {
            weights_along(pass, positions, axis, weights);
        }
    }

    /// Where a coordinate meets the axis, takes the flat weights, which reach across it.
    pub fn weights_across_axis<S: Simd>(&mut self, pass: &Pass<S>, positions: &Positions) {
        let (setup, axes) = (&pass.context.model.setup, pass.context.active_axes().zip(&mut self.weights));
        for (axis, weights) in axes.filter(|(a, _)| setup.grid.axes[*a].boundary.contains(&Boundary::Axis)) {
            flat_weights(pass, &positions.offset[axis], weights);
        }
    }
}
