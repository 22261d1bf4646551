//! A [`Simulation`]: it runs the plan on a back end, trades between ranks, and sums the diagnostics.

mod agreement;
mod balance;
mod checksum;
mod energy;
mod exchange;
mod faults;
mod gas_budget;
mod host;
mod loading;
mod measures;
mod paths;
pub(crate) mod queueing;
pub(crate) mod ranks;
mod regroup;
mod rework;
mod routines;
mod run_state;
mod simulation;
mod source;
mod stepping;
mod tracks;

pub use crate::backend::Precision;
pub use crate::model::{Model, Particle};
pub(crate) use measures::ProfileValues;

pub(crate) use loading::PARCEL;
pub(crate) use paths::Displacement;
pub(crate) use ranks::{Alone, Ranks, values_from};
pub(crate) use run_state::{DustBudget, RunState};
pub use simulation::{CellValues, Goal, Simulation};
pub(crate) use source::Source;
