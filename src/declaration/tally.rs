//! Sums and extremes of formulas over all cells or particles, on the device.
//!
//! One pass finds each term's largest magnitude and a second adds the terms as integers, so the result depends on
//! neither the order of the particles nor the blocks.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Declaration, Field, Input, POTENTIAL, Role, compile};
use crate::formula::{Formula, Program};
use crate::mesh::Grid;

/// Smaller terms are scaled as if they had this size, so that the factor fits f32.
pub const LEAST_TERM: f64 = 1e-22;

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
    pub fn pull(&self, declared: &Declaration) -> Option<Field> {
        let is_read = (0..3).any(|a| self.program.reads(Input::Acceleration as usize + a));
        declared.with_role(Role::GasAcceleration).next().filter(|_| is_read)
    }

    /// The same for [`Input::Potential`].
    pub fn potential(&self, declared: &Declaration) -> Option<Field> {
        let mut saved = declared.fields().filter(|(_, about)| about.saved_as == Some(POTENTIAL));
        saved.next().map(|(field, _)| field).filter(|_| self.program.reads(Input::Potential as usize))
    }

    pub fn reads_moments(&self) -> bool {
        self.subject == Subject::Cells
            && [Input::Size, Input::Dispersion].iter().any(|&it| self.program.reads(it as usize))
    }

    #[inline(always)]
    pub fn bin(&self, grid: &Grid, cell: [i64; 3]) -> usize {
        (0..3).map(|a| cell[a].clamp(0, grid.axes[a].cells as i64 - 1) as usize * self.bin_strides[a]).sum()
    }
}
