//! Weighted sums of a field over the particles' clouds.

use fearless_simd::f64x4;

use super::rows::{Pass, Row};
use crate::backend::cpu::dust::store::{Batch, Lookahead};
use crate::backend::cpu::dust::weights::{Clouds, active_strides};
use crate::backend::cpu::fields::Store;
use crate::backend::cpu::lanes::*;

impl Clouds {
    /// Sums an interleaved field over each particle's cloud.
    pub fn gather<S: Simd>(&self, pass: &Pass<S>, field: &Store, ahead: &mut Lookahead, out: &mut [Row; 4]) {
        let (cells, (strides, axes)) = (field.values.as_chunks().0, active_strides(pass));
        match axes {
            0 => outlined!(pass.simd => self.gather_in::<S, 0>(pass, cells, strides, ahead, out)),
            1 => outlined!(pass.simd => self.gather_in::<S, 1>(pass, cells, strides, ahead, out)),
            2 => outlined!(pass.simd => self.gather_in::<S, 2>(pass, cells, strides, ahead, out)),
            _ => outlined!(pass.simd => self.gather_in::<S, 3>(pass, cells, strides, ahead, out)),
        }
    }

    /// The same between cycles, when a particle may stand a cell beyond its block.
    pub fn gather_between_cycles<S: Simd>(&mut self, pass: &Pass<S>, batch: &Batch, field: &Store) -> [Row; 4] {
        let mut sums = [Row::all(0.0); 4];
        self.locate(pass, &batch.positions, 1);
        self.weights_at(pass, &batch.positions);
        self.gather(pass, field, &mut Lookahead::default(), &mut sums);
        sums
    }

    #[inline(always)]
    fn gather_in<S: Simd, const AXES: usize>(
        &self,
        pass: &Pass<S>,
        cells: &[[f64; 4]],
        strides: [usize; 3],
        ahead: &mut Lookahead,
        out: &mut [Row; 4],
    ) {
        let simd = pass.simd;
        for p in pass.packs() {
            ahead.fetch_a_row();
            let mut sums = [f64x4::splat(simd, 0.0); WIDTH];
            for lane in 0..WIDTH {
                let k = p.particle(lane);
                let corner = self.corner(k);
                sums[lane] = match AXES {
                    0 => f64x4::load_array_ref(simd, &cells[corner]),
                    1 => self.line(simd, k, cells, corner),
                    2 => self.plane(simd, k, cells, corner, strides[1]),
                    _ => self.weighted(
                        2,
                        k,
                        [
                            self.plane(simd, k, cells, corner, strides[1]),
                            self.plane(simd, k, cells, corner + strides[2], strides[1]),
                            self.plane(simd, k, cells, corner + 2 * strides[2], strides[1]),
                        ],
                    ),
                };
            }
            p.set(out, Vec4::from_quads(sums));
        }
    }

    #[inline(always)]
    fn weighted<S: Simd>(&self, axis: usize, k: usize, values: [f64x4<S>; 3]) -> f64x4<S> {
        let [below, own, above] = &self.weights[axis];
        values[0] * below[k] + values[1] * own[k] + values[2] * above[k]
    }

    #[inline(always)]
    fn line<S: Simd>(&self, simd: S, k: usize, cells: &[[f64; 4]], start: usize) -> f64x4<S> {
        let cells = &cells[start..start + 3];
        let values = [
            f64x4::load_array_ref(simd, &cells[0]),
            f64x4::load_array_ref(simd, &cells[1]),
            f64x4::load_array_ref(simd, &cells[2]),
        ];
        self.weighted(0, k, values)
    }

    #[inline(always)]
    fn plane<S: Simd>(&self, simd: S, k: usize, cells: &[[f64; 4]], start: usize, stride: usize) -> f64x4<S> {
        // Narrow numbers cannot overflow, so the check of the last line covers the others.
        let (start, stride) = (start as u32 as usize, stride as u32 as usize);
        let cells = &cells[start..][..2 * stride + 3];
        let lines =
            [self.line(simd, k, cells, 0), self.line(simd, k, cells, stride), self.line(simd, k, cells, 2 * stride)];
        self.weighted(1, k, lines)
    }
}
