//! A tally's sums and extremes over all ranks.

use crate::declaration::{LEAST_TERM, Tally};
use crate::error::Result;
use crate::solver::Simulation;

/// Each has one entry a term.
pub struct Totals {
    /// By bin.
    pub sums: Vec<Vec<f64>>,
    pub largest: Vec<f64>,
    pub smallest: Vec<f64>,
}

impl Simulation {
    /// A term that is anywhere not finite sums to NaN.
    pub(in crate::solver) fn total(&mut self, tally: &Tally) -> Result<Totals> {
        let extremes = self.ranks.reduce(&self.backend.extremes(tally)?, |a, b| [a[0].max(b[0]), a[1].max(b[1])]);
        // A back end in units of its own applies the limit in those.
        let least = if self.backend.has_own_units() { 1e-250 } else { LEAST_TERM };
        let magnitudes: Vec<f64> = extremes.iter().map(|pair| pair[0].max(pair[1]).max(least)).collect();
        let exponents: Vec<i32> =
            magnitudes.iter().map(|size| self.model.sum_bits() - size.min(f64::MAX).log2().ceil() as i32).collect();
        let sums = self.ranks.reduce(&self.backend.sums(tally, &exponents)?, i64::wrapping_add);
        let value = |k: usize, sum: i64| {
            if magnitudes[k].is_finite() { sum as f64 * f64::from(-exponents[k]).exp2() } else { f64::NAN }
        };
        Ok(Totals {
            sums: sums
                .chunks(tally.terms)
                .map(|bin| bin.iter().enumerate().map(|(k, &sum)| value(k, sum)).collect())
                .collect(),
            largest: extremes.iter().map(|pair| pair[0]).collect(),
            smallest: extremes.iter().map(|pair| -pair[1]).collect(),
        })
    }
}
