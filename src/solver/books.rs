//! The count of the gas's mass that `gas.keep_mass` and `gas.density_floor` need, and of its friction.
//!
//! Masses are integers, so that no sum depends on the blocks.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::formulas::built_in;
use super::inflow::InflowState;
use super::torques::Torques;
use super::tracks::Selection;
use super::workshop::ModuleState;
use super::{KernelChoice, Simulation, Subject, Tally};
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::initial::Origin;

/// The gas's first mass is just under two to this power. The floor may then add 2000 times as much in one batch.
const TOTAL_BITS: i32 = 52;

/// What a back end counts of the gas, in the mass unit times two to the `exponent`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[doc(hidden)]
#[non_exhaustive]
pub struct GasAccount {
    pub exponent: i32,
    /// The mass that `gas.keep_mass` restores.
    pub kept: i64,
    /// What [`Pass::Weigh`](super::Pass::Weigh) has found in this step.
    #[serde(skip)]
    pub weighed: i64,
    /// By the floor.
    #[serde(skip)]
    pub added: i64,
    /// In this cycle: the friction of the cells that it heats, and of those that it would cool. See `Model::friction_scale`.
    #[serde(skip)]
    pub friction: [i64; 2],
}

/// The part of a run's state that [`Progress`](super::Progress) has no field for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[doc(hidden)]
#[non_exhaustive]
pub struct Books {
    pub(crate) gas: Option<GasAccount>,
    /// All that the floor has added, on the account's scale.
    pub(crate) floor_mass: i128,
    pub(crate) inflow: Option<InflowState>,
    /// By name.
    pub(crate) modules: BTreeMap<String, ModuleState>,
    /// How many of the modules' routines have begun.
    pub(crate) started_routines: usize,
    pub(crate) origin: Option<Origin>,
    /// See `Model::data_sum`.
    pub(crate) data_sum: Option<u32>,
    pub(crate) torques: Option<Torques>,
    pub(crate) selection: Option<Selection>,
    pub(crate) kernels: Option<KernelChoice>,
}

impl Simulation {
    /// A checkpoint keeps these beside [`Simulation::progress`].
    pub(crate) fn books(&self) -> Books {
        Books { kernels: self.backend.kernel_choice(), ..self.books.clone() }
    }

    pub(crate) fn choose_kernels(&mut self, choice: &KernelChoice) {
        self.backend.choose_kernels(choice);
    }

    /// Weighs the first gas, unless a saved state came with an account. Collective.
    pub(super) fn open_account(&mut self) -> Result<()> {
        if self.books.gas.is_some() {
            return Ok(());
        }
        let floor = self.model.extensions.density_floor.clone().unwrap_or(Formula::number(0.0));
        let terms = [Formula::variable("mass"), built_in("volume*floor", &[("floor", floor)])];
        let sums = self.total(&Tally::new(&self.model.setup.grid, Subject::Cells, &terms, [false; 3]))?.sums.remove(0);
        let exponent = TOTAL_BITS - (sums[0] + sums[1]).log2().ceil() as i32;
        let kept = (sums[0] * f64::from(exponent).exp2()).round() as i64;
        self.books.gas = Some(GasAccount { exponent, kept, ..GasAccount::default() });
        Ok(())
    }

    pub(super) fn lend_account(&mut self) {
        self.books.gas.inspect(|account| self.backend.set_account(account));
    }

    /// Enters what the floor has added since the account was lent. Collective.
    pub(super) fn settle_account(&mut self) -> Result<()> {
        if self.model.extensions.density_floor.is_some() {
            let added = self.backend.account()?.added;
            self.books.floor_mass += i128::from(self.ranks.reduce(&[added], i64::wrapping_add)[0]);
        }
        Ok(())
    }

    /// Gives every rank the mass and the friction of the whole grid. Collective.
    pub(super) fn share_weight(&mut self) -> Result<()> {
        if self.ranks.size() > 1 {
            let account = self.backend.account()?;
            let sums =
                self.ranks.reduce(&[account.weighed, account.friction[0], account.friction[1]], i64::wrapping_add);
            self.backend.set_account(&GasAccount { weighed: sums[0], friction: [sums[1], sums[2]], ..account });
        }
        Ok(())
    }

    /// In code units.
    pub(super) fn floor_mass(&self) -> f64 {
        let exponent = self.books.gas.map_or(0, |account| account.exponent);
        self.books.floor_mass as f64 * f64::from(-exponent).exp2() * self.model.background.mass_unit
    }
}

pub(super) fn no_account() -> Error {
    Error::input("this back end does not count the gas's mass").help("remove gas.keep_mass and gas.density_floor")
}
