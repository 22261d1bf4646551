//! The lines of a plan: kernels and exchanges, each behind a gate.

use super::{Clock, Kernel, Loading};
use crate::declaration::{Field, Holding};

/// A time within the cycle, as `span * a + remaining * b + dt * c` before its end; see [`Clock`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment(pub [f64; 3]);

impl Moment {
    pub const START: Self = Self([1.0, 0.0, 0.0]);
    pub const MIDDLE: Self = Self([0.5, 0.0, 0.0]);
    pub const END: Self = Self([0.0; 3]);

    /// A share of the way through the cycle.
    pub fn in_cycle(share: f64) -> Self {
        Self([1.0 - share, 0.0, 0.0])
    }

    /// A share of the way through the gas step.
    pub fn in_step(share: f64) -> Self {
        Self([0.0, 1.0, -share])
    }

    pub fn before_end(self, clock: &Clock) -> f64 {
        self.0[0] * clock.span + self.0[1] * clock.remaining + self.0[2] * clock.dt
    }
}

/// How a column is moved by a fraction of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remap {
    /// By the gas's own limited reconstruction.
    Limited,
    /// By the polynomial through six cells, for the smooth fields of a substep. Such a fill need carry only what a substep
    /// reads: the scalar, and of the gas the velocity through the block's face.
    Smooth,
    /// Between two cells: the transpose of the deposit's fold.
    Linear,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Exchange {
    Fill { field: Field, remap: Remap, moment: Moment },
    Fold,
    ShearFold(Moment),
}

impl Exchange {
    /// 0, 1 or 2: exchanges of one kind share their routes.
    pub fn kind(self) -> usize {
        match self {
            Self::Fill { .. } => 0,
            Self::Fold => 1,
            Self::ShearFold(_) => 2,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Work {
    Kernel(Kernel),
    Exchange(Exchange),
    /// Hands particles to the blocks that they have entered.
    Migrate,
    /// Agrees the peaks between ranks.
    SharePeaks,
    /// Adds up the ranks' sums of the gas's mass and friction.
    ShareGasSums,
    /// Adds up the ranks' ledgers.
    ShareLedger,
    /// Trades the scratch between ranks, from one holding to the other.
    Regroup([Holding; 2]),
}

impl Work {
    pub fn kernel(self) -> Option<Kernel> {
        if let Self::Kernel(kernel) = self { Some(kernel) } else { None }
    }

    /// Such a kernel has nothing to do with the peaks.
    pub fn only_moves_cells(self) -> bool {
        matches!(self, Self::Kernel(Kernel::Shift(_) | Kernel::Copy { .. } | Kernel::CopyInterior { .. }))
    }
}

/// In which steps a task runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    /// Each step of a cycle that takes no substeps.
    Step,
    /// A cycle that takes them.
    Substeps,
    /// One whose last stage takes at least this many.
    Substep(u32),
    /// The end of a cycle that takes substeps, or several steps.
    LongEnd,
    CycleStart,
    CycleEnd,
    /// The start of a cycle whose loading is at least this.
    LoadedStart(Loading),
    /// The end of such a cycle.
    LoadedEnd(Loading),
    /// Whatever the clock says.
    Open,
}

impl Gate {
    pub fn is_open(self, clock: &Clock) -> bool {
        match self {
            Self::Step => clock.is_running && clock.substeps == 0,
            Self::Substeps => clock.is_running && clock.substeps > 0,
            Self::Substep(least) => clock.is_running && clock.substeps >= least,
            Self::LongEnd => Self::CycleEnd.is_open(clock) && (clock.substeps > 0 || clock.dt < clock.span),
            Self::CycleStart => clock.is_running && clock.starts_cycle,
            Self::CycleEnd => clock.is_running && clock.steps_left == 0,
            Self::LoadedStart(least) => Self::CycleStart.is_open(clock) && clock.loading >= least,
            Self::LoadedEnd(least) => Self::CycleEnd.is_open(clock) && clock.loading >= least,
            Self::Open => true,
        }
    }

    /// The least at which it opens.
    pub fn loading(self) -> Loading {
        if let Self::LoadedStart(least) | Self::LoadedEnd(least) = self { least } else { Loading::Light }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Task {
    pub gate: Gate,
    pub work: Work,
}
