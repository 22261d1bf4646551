//! Every kind of dispatch.

use crate::model::Model;
use crate::plan::{Exchange, Kernel, Task, Work};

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
    Positions,
    Motions,
    Tags,
    Openings,
}

impl Column {
    pub const ALL: [Self; 4] = [Self::Positions, Self::Motions, Self::Tags, Self::Openings];

    /// Those that a run has, in the order of the sort.
    pub fn of(model: &Model) -> &'static [Self] {
        &Self::ALL[..3 + usize::from(model.corrections.follows_fluxes)]
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    Clock,
    /// With the number of one of its launches.
    Kernel(Kernel, usize),
    /// A kernel that deposits.
    Scatter(Kernel, Scatter),
    /// Deposits the masses through tiles, and counts the cells that this adds to.
    CountAtomics,
    Send(Exchange),
    Receive(Exchange),
    CountKeys,
    SumChunks,
    PlaceChunks,
    Reorder(Column),
    CopyBack(Column),
    Recount,
    Emigrate,
    Admit,
    Immigrate,
    Pick,
    /// By [`Tally::id`].
    Extremes(usize),
    Sums(usize),
}

impl Operation {
    /// The clock, and all that carries out these tasks with any of these strategies.
    pub fn of_tasks(model: &Model, tasks: Vec<Task>, strategies: &[Scatter]) -> Vec<Self> {
        let mut operations = vec![Self::Clock];
        for task in tasks {
            match task.work {
                Work::Kernel(kernel) if kernel.is_scatter() => {
                    operations.extend(strategies.iter().map(|&strategy| Self::Scatter(kernel, strategy)));
                }
                Work::Kernel(kernel) => operations.extend(Self::of_kernel(model, kernel)),
                Work::Exchange(exchange) => operations.extend([Self::Send(exchange), Self::Receive(exchange)]),
                Work::Migrate | Work::SharePeaks | Work::ShareGasSums | Work::ShareLedger | Work::Regroup(_) => {}
            }
        }
        operations
    }

    pub fn of_kernel(model: &Model, kernel: Kernel) -> impl Iterator<Item = Self> + use<> {
        let count = if let Kernel::Module(number) = kernel { model.declared.kernels[number].launches.len() } else { 1 };
        (0..count).map(move |number| Self::Kernel(kernel, number))
    }

    /// For profiles.
    pub fn name(self) -> &'static str {
        match self {
            Self::Clock => "clock",
            Self::Kernel(kernel, _) => kernel.name(),
            Self::Scatter(kernel, _) => kernel.name(),
            Self::CountAtomics => "scatter",
            Self::Send(_) | Self::Receive(_) => "halo",
            Self::CountKeys | Self::SumChunks | Self::PlaceChunks | Self::Reorder(_) => "sort",
            Self::CopyBack(_) | Self::Recount => "sort",
            Self::Emigrate | Self::Admit | Self::Immigrate => "migrate",
            Self::Pick | Self::Extremes(_) | Self::Sums(_) => "diagnostics",
        }
    }
}
