//! The order of a step, written once, and all that both back ends share: tables, formulas and exchanges.

mod backend;
mod balance;
mod blocks;
mod books;
mod diagnostics;
mod exchange;
mod faults;
mod formulas;
mod loading;
mod model;
mod plan;
mod ranks;
mod refill;
mod simulation;
mod source;
mod stepping;
mod survey;
mod tables;
mod tally;
mod task;
mod workload;

pub use backend::{Backend, Counters, Losses, Migrant, Precision};
pub use blocks::{BlockLimits, Blocks, Partition};
pub use books::{Books, GasAccount};
pub use diagnostics::{ProfileValues, Tallies};
pub use exchange::Sent;
pub use formulas::{Formulas, INPUTS, Input};
pub use model::{DUST_COURANT, Model, SpeciesConstants, StepRule};
pub use plan::{census, plan};
pub use ranks::{Alone, Ranks};
pub use simulation::{CellValues, Goal, Ledger, Progress, Simulation};
pub use source::Source;
pub use tables::{Slot, Table, Tables};
pub use tally::{Subject, Tally};
pub use task::{Exchange, Field, Gate, Kernel, Moment, Pass, Push, Remap, Stage, StageKind, Task, View, Work};
