//! All of a run's state but its gas and particles.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::tracks::Selection;
use crate::backend::{GasBudget, KernelChoice};
use crate::model::Origin;
use crate::physics::ModuleState;
use crate::plan::Clock;

/// The dust that has left or been injected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct DustBudget {
    pub next_id: u64,
    pub lost_count: u64,
    /// An exact sum, scaled by [`Clock::loss_exponent`].
    pub lost_mass: i128,
    pub injected_count: u64,
    /// In the mass unit.
    pub injected_mass: f64,
}

/// A checkpoint keeps it all, with the first two under a key of their own.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RunState {
    #[serde(skip)]
    pub clock: Clock,
    #[serde(skip)]
    pub dust: DustBudget,
    pub gas: Option<GasBudget>,
    /// All that the floor has added, on the scale of the gas's budget.
    pub floor_mass: i128,
    /// By name.
    pub modules: BTreeMap<String, ModuleState>,
    /// How many of the modules' routines have begun.
    pub started_routines: usize,
    pub origin: Option<Origin>,
    /// See `Model::data_sum`.
    pub data_sum: Option<u32>,
    pub selection: Option<Selection>,
    pub kernels: Option<KernelChoice>,
}
