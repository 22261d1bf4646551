//! Where the gas's mass fluxes take a point in a cycle. A point is counted in cells from the centre of the grid's
//! first, so that blocks do not change its rounding.
//!
//! The cells' masses are read with the quadratic B-spline, and the faces' flows with the cubic one along their own
//! axis. The flow's divergence is then the very interpolant of the masses' change, so points keep their share of the
//! gas.

use fearless_simd::f64x4;

use crate::backend::cpu::context::Context;
use crate::backend::cpu::fields::{Fields, Store};
use crate::backend::cpu::lanes::*;
use crate::declaration::{Field, Half};
use crate::model::Entry;

/// The B-splines' weights at an offset from a cell's centre.
struct Splines<S: Simd> {
    /// For the cell below, its own, the cell above, and none for the next.
    cells: [Lanes<S>; 4],
    /// For the lower faces of those four.
    faces: [Lanes<S>; 4],
}

#[inline(always)]
fn splines<S: Simd>(offset: Lanes<S>) -> Splines<S> {
    let (below, above) = (0.5 - offset, 0.5 + offset);
    let (low, high) = (below * below * 0.5, above * above * 0.5);
    let (lowest, highest) = (low * below * (1.0 / 3.0), high * above * (1.0 / 3.0));
    Splines {
        cells: [low, 1.0 - low - high, high, splat(offset.simd, 0.0)],
        faces: [lowest, 2.0 / 3.0 - high * 2.0 + highest * 3.0, 2.0 / 3.0 - low * 2.0 + lowest * 3.0, highest],
    }
}

pub struct Flows<'a> {
    context: Context<'a>,
    flow: &'a Store,
    /// By half of the cycle, with orbital advection.
    ring_flows: Option<[&'a Store; 2]>,
}

impl<'a> Flows<'a> {
    pub fn new(context: Context<'a>, fields: &'a Fields) -> Self {
        let ring_flows = [Half::First, Half::Second].map(|half| fields.get(Field::RingFlow(half)));
        Self {
            context,
            flow: fields.get(Field::Flow),
            ring_flows: context.model.setup.shifts_rings().then_some(ring_flows),
        }
    }

    /// The nearest cell of the block whose neighbours it holds, and the offset from it.
    #[inline(always)]
    fn cell_of<S: Simd>(&self, axis: usize, point: Lanes<S>) -> [Lanes<S>; 2] {
        let (size, whole) = (self.context.block.size[axis] as f64, (point + 0.5).floor());
        if self.context.model.wraps(axis) && self.context.model.layout.counts[axis] == 1 {
            let lapped = whole - ((whole + 0.5) * (1.0 / size)).floor() * size;
            return [lapped.max_precise(0.0).min(size - 1.0), point - whole];
        }
        let origin = self.context.block.origin[axis] as f64;
        let cell = whole.max_precise(origin - 1.0).min(origin + size);
        [cell - origin, (point - cell).max(-0.5).min(0.5)]
    }

    /// Moves a point with the fluxes of the cycle's steps, by Kutta's method of third order.
    #[inline(always)]
    pub fn flowed<S: Simd>(&self, start: Vec3<S>) -> Vec3<S> {
        let simd = start[0].simd;
        let early = outlined!(simd => self.flow_at(start, 0.0));
        let middle = outlined!(simd => self.flow_at(start + early * 0.5, 0.5));
        let late = outlined!(simd => self.flow_at(start + middle * 2.0 - early, 1.0));
        start + (early + middle * 4.0 + late) * (1.0 / 6.0)
    }

    /// The flow's velocity at a point, in cells a cycle, once a share of the cycle has passed.
    #[inline(always)]
    fn flow_at<S: Simd>(&self, point: Vec3<S>, passed: f64) -> Vec3<S> {
        let (simd, all) = (point[0].simd, self.context.model.layout.strides());
        let mut corner = splat(simd, self.context.index_of([0; 3]) as f64);
        // By active axis, cell and particle: the weights of the four parts, then those of the flow's divergence.
        let (mut weights, mut strides, mut count) = ([[[[f64x4::splat(simd, 0.0); WIDTH]; 2]; 4]; 3], [0; 3], 0);
        for a in self.context.active_axes() {
            let [cell, offset] = self.cell_of(a, point[a]);
            let Splines { cells, faces } = splines(offset);
            for m in 0..4 {
                let (mut parts, mut slopes) = (Vector([cells[m]; 4]), Vector([cells[m]; 4]));
                (parts[a + 1], slopes[a + 1]) = (faces[m], cells[(m + 3) % 4] - cells[m]);
                weights[count][m] = [parts.quads(), slopes.quads()];
            }
            corner += (cell - 1.0) * all[a] as f64;
            (strides[count], count) = (all[a] as usize, count + 1);
        }
        let (quads, corners) = (self.flow.values.as_chunks::<4>().0, indices(corner));
        let mut sums = [[f64x4::splat(simd, 0.0); WIDTH]; 2];
        for lane in 0..WIDTH {
            let zero = [f64x4::splat(simd, 0.0); 2];
            let mut whole = zero;
            for l in 0..if count > 2 { 4 } else { 1 } {
                let mut plane = zero;
                for j in 0..if count > 1 { 4 } else { 1 } {
                    let (row, mut line) = (&quads[corners[lane] + j * strides[1] + l * strides[2]..][..4], zero);
                    for i in 0..4 {
                        let quad = f64x4::load_array_ref(simd, &row[i]);
                        line = [line[0] + quad * weights[0][i][0][lane], line[1] + quad * weights[0][i][1][lane]];
                    }
                    for n in 0..2 {
                        plane[n] += if count > 1 { line[n] * weights[1][j][n][lane] } else { line[n] };
                    }
                }
                for n in 0..2 {
                    whole[n] += if count > 2 { plane[n] * weights[2][l][n][lane] } else { plane[n] };
                }
            }
            [sums[0][lane], sums[1][lane]] = whole;
        }
        let (flow, rise) = (Vec4::from_quads(sums[0]), Vec4::from_quads(sums[1]));
        flow.vector() * (1.0 / (flow[0] - (rise[1] + rise[2] + rise[3]) * passed).max(flow[0] * 0.1))
    }

    /// Moves a point with half a cycle of orbital advection. It keeps the mass that lies behind the point, summed over
    /// the rings nearby.
    #[inline(always)]
    pub fn shifted<S: Simd>(&self, half: Half, mut point: Vec3<S>) -> Vec3<S> {
        let Some(flows) = self.ring_flows else { return point };
        let (context, simd, azimuth) = (&self.context, point[0].simd, self.context.geometry().azimuth());
        let ([inner, along_first], [lower, along_other]) =
            (self.rings_along(0, point), self.rings_along(3 - azimuth, point));
        let side = |a: usize| if context.is_active(a) { 0..3 } else { 1..2 };
        let (mut rings, mut count, mut way) = ([[splat(simd, 0.0); 3]; 9], 0, splat(simd, 0.0));
        let strides = context.model.layout.strides().map(|stride| stride as f64);
        for j in side(3 - azimuth) {
            for i in side(0) {
                let mut cell = Vec3::zero(simd);
                (cell[0], cell[3 - azimuth]) = (inner[i], lower[j]);
                let rate = context.table_at(Entry::RING_RATE.table, Entry::RING_RATE.part, cell);
                let index =
                    cell[0] * strides[0] + cell[3 - azimuth] * strides[3 - azimuth] + context.index_of([0; 3]) as f64;
                rings[count] = [index, along_first[i] * along_other[j], rate * (context.clock.span / 2.0)];
                (way, count) = (way + rings[count][1] * rings[count][2], count + 1);
            }
        }
        // The mass by which the point would gain on the gas at the rings' mean shift, and its two derivatives.
        let (quads, mut gain) = (&flows[half as usize].values[..], Vec3::zero(simd));
        for &[index, weight, distance] in &rings[..count] {
            let first = indices(index * 4.0);
            let (rest, mass) = (gather(simd, &quads[2..], first), gather(simd, &quads[3..], first));
            let within = way - distance + rest;
            let from = if half == Half::First { point[azimuth] + way - within } else { point[azimuth] };
            let ([old_cell, old_offset], [new_cell, new_offset]) =
                (self.cell_of(azimuth, from), self.cell_of(azimuth, from + within));
            let (old_at, new_at) = (
                indices((index + (old_cell - 1.0) * strides[azimuth]) * 4.0),
                indices((index + (new_cell - 1.0) * strides[azimuth]) * 4.0),
            );
            let (step, mut old, mut new, mut crossing) =
                (4 * strides[azimuth] as usize, [rest; 3], [rest; 3], [rest; 4]);
            for m in 0..4 {
                crossing[m] = gather(simd, &quads[m * step + 1..], new_at);
            }
            for m in 0..3 {
                (old[m], new[m]) = (gather(simd, &quads[m * step..], old_at), gather(simd, &quads[m * step..], new_at));
            }
            let (before, after) = (splines(old_offset), splines(new_offset));
            let cells = (within + old_offset - new_offset + 0.5).floor();
            let mut gained = way - distance + cells * cells.simd_gt(0.0).select(old[1], new[1]);
            gained += from_lower_face(&after, new) - from_lower_face(&before, old);
            for m in 0..4 {
                gained -= after.faces[m] * crossing[m];
            }
            for m in 0..3 {
                new[m] += crossing[m] - crossing[m + 1];
            }
            let density = 1.0 + after.cells[0] * new[0] + after.cells[1] * new[1] + after.cells[2] * new[2];
            let slope = (new[1] - new[0]) * (0.5 - new_offset) + (new[2] - new[1]) * (0.5 + new_offset);
            gain = gain + Vector([gained, density, slope]) * (weight * mass);
        }
        // Halley's step.
        let newton = gain[0] / gain[1];
        point[azimuth] += way - newton / (1.0 - newton * gain[2] / (gain[1] * 2.0)).max(0.5);
        point
    }

    /// Along an axis across the rings: the three cells around a point, and their weights. Beyond an end, a cell stands
    /// for the last one.
    #[inline(always)]
    fn rings_along<S: Simd>(&self, axis: usize, point: Vec3<S>) -> [[Lanes<S>; 3]; 2] {
        let (line, origin) = (&self.context.model.setup.grid.axes[axis], self.context.block.origin[axis] as f64);
        if !line.active {
            return [[splat(point[0].simd, 0.0); 3], [splat(point[0].simd, 1.0); 3]];
        }
        let [cell, offset] = self.cell_of(axis, point[axis]);
        let (mut cells, [below, own, above, _]) = ([cell - 1.0, cell, cell + 1.0], splines(offset).cells);
        for cell in cells.iter_mut().filter(|_| !line.is_periodic()) {
            *cell = cell.max(-origin).min(line.cells as f64 - 1.0 - origin);
        }
        [cells, [below, own, above]]
    }
}

/// The integral of three cells' interpolant, from the middle one's lower face, less that face's own smoothing.
#[inline(always)]
fn from_lower_face<S: Simd>(Splines { faces, .. }: &Splines<S>, values: [Lanes<S>; 3]) -> Lanes<S> {
    (faces[2] + faces[3]) * values[1] + faces[3] * values[2] - faces[0] * values[0]
}
