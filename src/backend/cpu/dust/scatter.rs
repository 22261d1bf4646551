//! Adds the particles' payloads to the grid as integers, so that the order of the particles cannot matter.

use bytemuck::Zeroable;
use fearless_simd::{f64x4, i64x4};

use super::batch::rows::{BATCH, Members, Pass, Row, each_pack};
use super::store::{Lookahead, Turn};
use super::weights::{Clouds, active_strides};
use super::{Batch, Dust};
use crate::backend::cpu::context::Context;
use crate::backend::cpu::grid::sums::scales;
use crate::backend::cpu::lanes::*;
use crate::plan::Deposit;

/// Cells beyond its block from which a particle can still deposit.
pub const DEPOSIT_REACH: i64 = 1;

pub fn scatter(context: Context, dust: &mut Dust, sums: &mut [[i64; 4]], deposit: Deposit) {
    let (scales, mut done) = (scales(&context, deposit), std::mem::take(&mut dust.early.count));
    if dust.early.last_scales[deposit as usize].replace(scales) != Some(scales) && done > 0 {
        sums.fill([0; 4]);
        done = 0;
    }
    if done < dust.count() {
        vectorised!(simd => scatter_from(done, Pass { context, simd, count: 0 }, dust, Depositor::new(sums, scales)));
    }
}

fn scatter_from<S: Simd>(start: usize, mut pass: Pass<S>, dust: &mut Dust, mut depositor: Depositor) {
    let mut clouds = Clouds::zeroed();
    dust.each_batch(start, &Batch::rows_in_use(&pass.context), |Turn { batch, first, count, mut ahead, .. }| {
        pass.count = count;
        clouds.locate(&pass, &batch.positions, DEPOSIT_REACH);
        clouds.weights_at(&pass, &batch.positions);
        let wanted = pass.everyone() & (Members::MAX << start.saturating_sub(first));
        depositor.deposit(&pass, &clouds, &batch.payload, wanted, &mut ahead);
    });
}

#[repr(C, align(64))]
pub struct Depositor<'a> {
    /// Each particle's scaled payload.
    loads: [[f64; 4]; BATCH],
    scales: [f64; 4],
    sums: &'a mut [[i64; 4]],
}

impl<'a> Depositor<'a> {
    pub fn new(sums: &'a mut [[i64; 4]], scales: [f64; 4]) -> Self {
        Self { loads: [[0.0; 4]; BATCH], scales, sums }
    }

    pub fn deposit<S: Simd>(
        &mut self,
        pass: &Pass<S>,
        clouds: &Clouds,
        payload: &[Row; 4],
        wanted: Members,
        ahead: &mut Lookahead,
    ) {
        each_pack!(pass, p => {
            let mut scaled = p.get(payload);
            for part in 0..4 {
                scaled[part] *= self.scales[part];
            }
            let quads = scaled.quads();
            for lane in 0..WIDTH {
                quads[lane].store_array(&mut self.loads[p.particle(lane)]);
            }
        });
        let (simd, (strides, axes)) = (pass.simd, active_strides(pass));
        match axes {
            0 => outlined!(simd => self.deposit_in::<S, 0>(simd, clouds, strides, wanted, ahead)),
            1 => outlined!(simd => self.deposit_in::<S, 1>(simd, clouds, strides, wanted, ahead)),
            2 => outlined!(simd => self.deposit_in::<S, 2>(simd, clouds, strides, wanted, ahead)),
            _ => outlined!(simd => self.deposit_in::<S, 3>(simd, clouds, strides, wanted, ahead)),
        }
    }

    #[inline(always)]
    fn deposit_in<S: Simd, const AXES: usize>(
        &mut self,
        simd: S,
        clouds: &Clouds,
        strides: [usize; 3],
        wanted: Members,
        ahead: &mut Lookahead,
    ) {
        let (loads, sums) = (&self.loads, &mut *self.sums);
        let side = |axis: usize| if axis < AXES { 3 } else { 1 };
        let [across, up] = [strides[1] as u32 as usize, strides[2] as u32 as usize];
        let middle = side(0) / 2 + side(1) / 2 * across + side(2) / 2 * up;
        // Sorted neighbours add to the same cells, and would wait for each other.
        for turn in 0..BATCH {
            let k = turn * 9 % BATCH;
            if turn % WIDTH == 0 {
                ahead.fetch_a_row();
            }
            if wanted >> k & 1 == 0 {
                continue;
            }
            let (load, cells) =
                (f64x4::load_array_ref(simd, &loads[k]), &mut sums[clouds.corner(k)..][..2 * middle + 1]);
            let mut weights = [[1.0; 3]; 3];
            for axis in 0..AXES {
                weights[axis] = [clouds.weights[axis][0][k], clouds.weights[axis][1][k], clouds.weights[axis][2][k]];
            }
            // A particle's own cell takes what rounding leaves, so that its shares sum exactly to the whole.
            let mut rest = rounded_share(load);
            for l in 0..side(2) {
                for j in 0..side(1) {
                    let line = load * weights[2][l] * weights[1][j];
                    for i in 0..side(0) {
                        if i != side(0) / 2 || j != side(1) / 2 || l != side(2) / 2 {
                            let share = rounded_share(line * weights[0][i]);
                            add_share(&mut cells[i + j * across + l * up], share);
                            rest -= share;
                        }
                    }
                }
            }
            add_share(&mut cells[middle], rest);
        }
    }
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn converted(simd: Avx512, value: std::arch::x86_64::__m256d) -> std::arch::x86_64::__m256i {
        std::arch::x86_64::_mm256_cvtpd_epi64(value)
    }
);

/// To the nearest integer, or the even one of two.
#[inline(always)]
fn rounded_share<S: Simd>(value: f64x4<S>) -> i64x4<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(wide) = value.simd.level().as_avx512() {
        let integers: i64x4<_> = converted(wide, f64x4::load_array(wide, value.to_array()).into()).simd_into(wide);
        return i64x4::load_array(value.simd, integers.to_array());
    }
    (value + ROUNDER).bitcast::<i64x4<S>>() - ROUNDER.to_bits() as i64
}

#[inline(always)]
fn add_share<S: Simd>(sum: &mut [i64; 4], share: i64x4<S>) {
    (i64x4::load_array_ref(share.simd, sum) + share).store_array(sum);
}
