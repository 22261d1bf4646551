//! The scatter's sums: four 64-bit integers a cell. Integer addition commutes, so every order gives the same bits.

use crate::backend::cpu::context::Context;
use crate::backend::cpu::lanes::*;
use crate::plan::Deposit;

/// For each component, the power of two that takes the largest payload to just under the integers' limit.
pub fn scales(context: &Context, deposit: Deposit) -> [f64; 4] {
    let exponent = |peak: f32| (peak.to_bits() >> 23) as i32 - 126;
    context.clock.peaks.payload[deposit as usize]
        .map(|peak| f64::from(context.model.share_bits() - exponent(peak)).exp2())
}

/// Returns the sums of the first `count` of eight cells, and sets them to zero.
#[inline(always)]
pub fn take_sum<S: Simd>(simd: S, sums: &mut [[i64; 4]], count: usize, units: [f64; 4]) -> Vec4<S> {
    let mut parts = [[0.0; WIDTH]; 4];
    for lane in 0..count.min(WIDTH) {
        let sum = std::mem::take(&mut sums[lane]);
        for k in 0..4 {
            parts[k][lane] = sum[k] as f64 * units[k];
        }
    }
    Vec4::load(simd, &parts)
}
