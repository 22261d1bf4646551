//! Every kind of dispatch.

use crate::solver::{Exchange, Kernel, Pass};
use crate::state::Deposit;

/// How the scatter reaches the grid; see shaders/dust/scatter.wgsl.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scatter {
    Direct,
    Runs,
    Tiles,
}

impl Scatter {
    pub const ALL: [Self; 3] = [Self::Direct, Self::Runs, Self::Tiles];
}

/// The buffers of a block's particles that the sort reorders.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    Places,
    Motions,
    Tags,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    Clock,
    Kernel(Kernel),
    Pass(Pass),
    Scatter(Deposit, Scatter),
    Send(Exchange),
    Receive(Exchange),
    CountKeys,
    SumChunks,
    PlaceChunks,
    Reorder(Column),
    Emigrate,
    Immigrate,
    Pick,
    /// By [`Tally::id`].
    Extremes(usize),
    Sums(usize),
}

impl Operation {
    /// For profiles.
    pub fn name(self) -> &'static str {
        match self {
            Self::Clock => "clock",
            Self::Kernel(kernel) => kernel.name(),
            Self::Pass(pass) => pass.name(),
            Self::Scatter(..) => "scatter",
            Self::Send(_) | Self::Receive(_) => "halo",
            Self::CountKeys | Self::SumChunks | Self::PlaceChunks | Self::Reorder(_) => "sort",
            Self::Emigrate | Self::Immigrate => "migrate",
            Self::Pick | Self::Extremes(_) | Self::Sums(_) => "diagnostics",
        }
    }
}
