//! The count of the gas's mass that `gas.keep_mass` and `gas.density_floor` need, and of its friction.
//!
//! Masses are integers, so that no sum depends on the blocks.

use super::Simulation;
use crate::backend::{GasBudget, KernelChoice};
use crate::declaration::{Subject, Tally, built_in};
use crate::error::Result;
use crate::formula::Formula;

/// The gas's first mass is just under two to this power. The floor may then add 2000 times as much in one batch.
const TOTAL_BITS: i32 = 52;

impl Simulation {
    pub(crate) fn choose_kernels(&mut self, choice: &KernelChoice) {
        self.backend.choose_kernels(choice);
    }

    /// Weighs the first gas, unless a saved state came with a budget. Collective.
    pub(super) fn open_budget(&mut self) -> Result<()> {
        if self.state.gas.is_some() {
            return Ok(());
        }
        let floor = self.model.setup.gas.density_floor.clone().unwrap_or(Formula::number(0.0));
        let terms = [Formula::variable("mass"), built_in("volume*floor", &[("floor", floor)])];
        let sums = self.total(&Tally::new(&self.model.setup.grid, Subject::Cells, &terms, [false; 3]))?.sums.remove(0);
        let exponent = TOTAL_BITS - (sums[0] + sums[1]).log2().ceil() as i32;
        let kept = (sums[0] * f64::from(exponent).exp2()).round() as i64;
        self.state.gas = Some(GasBudget { exponent, kept, ..GasBudget::default() });
        Ok(())
    }

    pub(super) fn lend_budget(&mut self) {
        self.state.gas.inspect(|budget| self.backend.set_budget(budget));
    }

    /// Enters what the floor has added since the budget was lent. Collective.
    pub(super) fn settle_budget(&mut self) -> Result<()> {
        if self.model.setup.gas.density_floor.is_some() {
            let added = self.backend.budget()?.added;
            self.state.floor_mass += i128::from(self.ranks.reduce(&[added], i64::wrapping_add)[0]);
        }
        Ok(())
    }

    /// Gives every rank the mass and the friction of the whole grid. Collective.
    pub(super) fn share_gas_sums(&mut self) -> Result<()> {
        if self.ranks.size() > 1 {
            let budget = self.backend.budget()?;
            let sums = self.ranks.reduce(&[budget.weighed, budget.friction[0], budget.friction[1]], i64::wrapping_add);
            self.backend.set_budget(&GasBudget { weighed: sums[0], friction: [sums[1], sums[2]], ..budget });
        }
        Ok(())
    }

    /// In code units.
    pub(super) fn floor_mass(&self) -> f64 {
        let exponent = self.state.gas.map_or(0, |budget| budget.exponent);
        self.state.floor_mass as f64 * f64::from(-exponent).exp2() * self.model.background.mass_unit
    }
}
