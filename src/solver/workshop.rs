//! The host's side of the physics modules: what they may do between cycles, and when.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Gate, Model, Simulation};
use crate::error::Result;
use crate::state::Clock;

/// What a checkpoint keeps of a module.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct ModuleState {
    next_step: u32,
    own: Value,
}

/// All in the config's units, and the same on every rank.
pub(crate) struct Workshop<'a>(&'a mut Simulation);

impl Workshop<'_> {
    pub fn model(&self) -> &Model {
        &self.0.model
    }

    pub fn clock(&self) -> &Clock {
        &self.0.clock
    }

    /// The sum of each term of a declared tally, over the whole grid.
    pub fn sums(&mut self, tally: &str) -> Result<Vec<f64>> {
        let tally = self.0.model.declared.tally(tally);
        Ok(self.0.total(&tally)?.sums.remove(0))
    }

    pub fn write(&mut self, list: &str, values: &[f64]) {
        self.0.backend.set_list(self.0.model.declared.list(list), values);
    }

    pub fn run(&mut self, kernel: &str) {
        self.0.backend.pass(Gate::Open, self.0.model.declared.pass(kernel));
    }
}

impl Simulation {
    /// Null before the module has first been attended to.
    pub(crate) fn module_state(&self, name: &str) -> &Value {
        self.books.modules.get(name).map_or(&Value::Null, |state| &state.own)
    }

    /// The step at which the next module wants the host.
    pub(super) fn next_attendance(&self) -> u32 {
        self.books.modules.values().map(|state| state.next_step).min().unwrap_or(u32::MAX)
    }

    pub(super) fn attend_to_modules(&mut self) -> Result<()> {
        for module in &self.model.clone().extensions.modules {
            let mut state = self.books.modules.remove(module.name()).unwrap_or_default();
            if self.clock.step >= state.next_step {
                let wait = module.attend(&mut Workshop(self), &mut state.own)?;
                state.next_step = self.clock.step.saturating_add(wait.max(1));
            }
            self.books.modules.insert(module.name().into(), state);
        }
        Ok(())
    }

    pub(super) fn restore_modules(&mut self) -> Result<()> {
        for module in &self.model.clone().extensions.modules {
            if let Some(state) = self.books.modules.get(module.name()).cloned() {
                module.restore(&mut Workshop(self), &state.own)?;
            }
        }
        Ok(())
    }

    pub(super) fn module_columns(&mut self) -> Result<Vec<(String, f64)>> {
        let (model, mut values) = (self.model.clone(), Vec::new());
        for module in &model.extensions.modules {
            values.extend(module.measure(&mut Workshop(self))?);
        }
        Ok(model.declared.columns.iter().map(|&name| name.to_owned()).zip(values).collect())
    }
}
