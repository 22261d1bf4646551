//! Sums and extremes of formulas over all cells or particles, on the device.
//!
//! One pass finds each term's largest magnitude and a second adds the terms as integers, so the result depends on
//! neither the order of the particles nor the blocks.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::formulas::compile;
use super::{Field, Input, Model, Role, Simulation};
use crate::error::Result;
use crate::formula::{Formula, Program};
use crate::mesh::Grid;

/// Smaller terms are scaled as if they had this size, so that the factor fits f32.
pub(super) const LEAST_TERM: f64 = 1e-22;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Cells,
    Particles,
}

pub struct Tally {
    /// Unique, for a back end to keep what it compiles.
    pub id: usize,
    pub subject: Subject,
    pub program: Program,
    pub terms: usize,
    /// A cell's bin is `cell . bin_strides`.
    pub bin_strides: [usize; 3],
    pub bins: usize,
}

/// Each has one entry a term.
pub(super) struct Totals {
    /// By bin.
    pub sums: Vec<Vec<f64>>,
    pub largest: Vec<f64>,
    pub smallest: Vec<f64>,
}

impl Tally {
    /// Cells along the `kept` axes have bins of their own.
    pub fn new(grid: &Grid, subject: Subject, terms: &[Formula], kept: [bool; 3]) -> Self {
        static NEXT_ID: AtomicUsize = AtomicUsize::new(0);
        let (mut bin_strides, mut bins) = ([0; 3], 1);
        for a in grid.active_axes().filter(|&a| kept[a]) {
            bin_strides[a] = bins;
            bins *= grid.axes[a].cells;
        }
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        Self { id, subject, program: compile(terms), terms: terms.len(), bin_strides, bins }
    }

    /// The field behind [`Input::Acceleration`], if a term reads that.
    pub(crate) fn pull(&self, model: &Model) -> Option<Field> {
        let is_read = (0..3).any(|a| self.program.reads(Input::Acceleration as usize + a));
        model.declared.with_role(Role::GasAcceleration).next().filter(|_| is_read)
    }

    #[inline(always)]
    pub fn bin(&self, grid: &Grid, cell: [i64; 3]) -> usize {
        (0..3).map(|a| cell[a].clamp(0, grid.axes[a].cells as i64 - 1) as usize * self.bin_strides[a]).sum()
    }
}

impl Simulation {
    /// A term that is anywhere not finite sums to NaN.
    pub(super) fn total(&mut self, tally: &Tally) -> Result<Totals> {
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
