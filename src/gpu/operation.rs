//! Every kind of dispatch.

use crate::solver::{Exchange, Kernel, Model, Over, Pass, Task, Work};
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
    Openings,
}

impl Column {
    pub const ALL: [Self; 4] = [Self::Places, Self::Motions, Self::Tags, Self::Openings];

    /// Those that a run has, in the order of the sort.
    pub fn of(model: &Model) -> &'static [Self] {
        &Self::ALL[..3 + usize::from(model.follows_fluxes())]
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    Clock,
    Kernel(Kernel),
    /// With the number of one of its launches.
    Pass(Pass, usize),
    Scatter(Deposit, Scatter),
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
    pub fn of_tasks(tasks: Vec<Task>, strategies: &[Scatter]) -> Vec<Self> {
        let mut operations = vec![Self::Clock];
        for task in tasks {
            match task.work {
                Work::Kernel(Kernel::Scatter(deposit)) => {
                    operations.extend(strategies.iter().map(|&strategy| Self::Scatter(deposit, strategy)));
                }
                Work::Kernel(kernel) => operations.push(Self::Kernel(kernel)),
                Work::Exchange(exchange) => operations.extend([Self::Send(exchange), Self::Receive(exchange)]),
                Work::Migrate | Work::SharePeaks => {}
            }
        }
        operations
    }

    /// Each with whether it runs once for the whole rank, and not on each block.
    pub fn of_pass(model: &Model, pass: Pass) -> Vec<(Self, bool)> {
        let Pass::Declared(number) = pass else { return vec![(Self::Pass(pass, 0), false)] };
        let launches = model.declared.kernels[number].launches.iter().enumerate();
        launches.map(|(k, launch)| (Self::Pass(pass, k), matches!(launch.extent, Over::Items(_)))).collect()
    }

    /// For profiles.
    pub fn name(self) -> &'static str {
        match self {
            Self::Clock => "clock",
            Self::Kernel(kernel) => kernel.name(),
            Self::Pass(pass, _) => pass.name(),
            Self::Scatter(..) => "scatter",
            Self::Send(_) | Self::Receive(_) => "halo",
            Self::CountKeys | Self::SumChunks | Self::PlaceChunks | Self::Reorder(_) => "sort",
            Self::CopyBack(_) | Self::Recount => "sort",
            Self::Emigrate | Self::Admit | Self::Immigrate => "migrate",
            Self::Pick | Self::Extremes(_) | Self::Sums(_) => "diagnostics",
        }
    }
}
