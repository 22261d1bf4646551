//! What a physics module gives the engine, and what the engine lets it do between cycles.

use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::backend::Counted;
use crate::backend::cpu::TwinKernel;
use crate::declaration::{DeclaredKernel, Launch, Step};
use crate::error::{Error, Result};
use crate::keys::{FieldReader, Key, Node};
use crate::model::{Initial, Model, Particle};
use crate::plan::{Clock, Mean};
use crate::setup::{BodyArrays, Physics, Refusal, Setup};

/// What a module reads from a config: none if that does not call for it.
pub type Found = Result<Option<Arc<dyn Physics>>>;

pub struct Registration {
    /// Each key with the table that it joins; `""` is the top.
    pub keys: &'static [(&'static str, Key)],
    pub refusals: &'static [Refusal],
    /// The set-up has the core's keys.
    pub read: fn(&Node, &FieldReader, &Setup) -> Found,
    /// One for each kernel that it declares in this run.
    pub twin_kernels: fn(&Model) -> Vec<TwinKernel>,
    /// None if the run lacks the module. The first state is the one that the config's formulas describe.
    pub start: fn(&Model, &Initial) -> Option<Box<dyn Module>>,
}

/// A kernel's shaders, and its twin.
pub struct Pair {
    pub declared: DeclaredKernel,
    pub twin: TwinKernel,
}

impl Pair {
    pub fn new(name: &'static str, launches: Vec<Launch>, twin: TwinKernel) -> Self {
        Self { declared: DeclaredKernel { name, launches }, twin }
    }
}

/// What a checkpoint keeps of a module.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ModuleState {
    /// The step at which it next has work between cycles.
    pub next_step: u32,
    /// If it also has work after the first cycle that reaches a time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub next_time: Option<f64>,
    /// Null at first.
    pub own: Value,
}

impl ModuleState {
    /// What a module has kept in [`ModuleState::own`]. None at first.
    pub fn read<T: DeserializeOwned>(own: &Value, module: &str) -> Result<Option<T>> {
        Option::deserialize(own).map_err(|error| {
            Error::input(format!("the checkpoint's state of `{module}` cannot be read: {error}"))
                .help("resume with the version that wrote it, or start again with --force")
        })
    }
}

/// A module's work on the host. Every rank does the same.
pub trait Module: Send + Sync {
    /// That of its [`Physics`].
    fn name(&self) -> &'static str;

    /// Called before the first cycle, and then after each that reaches the state's next step.
    fn between_cycles(&self, host: &mut dyn Host, state: &mut ModuleState) -> Result<()>;

    /// Whether it is also called whenever the clock stops, as for a snapshot.
    fn works_at_stops(&self) -> bool {
        false
    }

    /// Whether it is called whenever the host has the run, to fetch a state that changes on the device.
    fn works_at_pauses(&self) -> bool {
        false
    }

    /// Fills its lists and fields again from its state, on blocks that have just been loaded.
    fn restore(&self, _host: &mut dyn Host, _state: &Value) -> Result<()> {
        Ok(())
    }

    /// The values of the columns that it declares, for a row of diagnostics.
    fn measure(&self, _host: &mut dyn Host, _state: &mut ModuleState) -> Result<Vec<f64>> {
        Ok(Vec::new())
    }

    /// Its bodies now, for snapshots and tables.
    fn bodies(&self, _model: &Model, _clock: &Clock, _state: &Value) -> Result<BodyArrays> {
        Ok(BodyArrays::new())
    }

    /// Of the particles that it may add, in the mass unit.
    fn heaviest_particle(&self) -> f64 {
        0.0
    }
}

/// What a module has to tell the user.
#[derive(Clone, Debug, PartialEq)]
pub enum News {
    Warning(String),
    /// A row of sink_events.csv, after its step and time.
    SinkEvent(String),
}

/// Changes or removes the particles of whole cells, which come in any order. It returns those to add, each with the id of
/// its parent.
pub type Rework<'a> = dyn Fn(&mut Vec<Particle>) -> Vec<Particle> + 'a;

/// A run between cycles, in the config's units. Tallies, lists and kernels go by their declared names.
pub trait Host {
    fn model(&self) -> &Arc<Model>;

    fn clock(&self) -> &Clock;

    /// Brings the particles to the end of the cycle.
    fn synchronise(&mut self) -> Result<()>;

    /// The sum of each term of a tally, over the whole grid.
    fn sums(&mut self, tally: &str) -> Result<Vec<f64>>;

    /// The same by bin.
    fn binned_sums(&mut self, tally: &str) -> Result<Vec<Vec<f64>>>;

    /// The same for each bin in turn, where the terms are whole numbers.
    fn counts(&mut self, tally: &str) -> Result<Vec<i64>>;

    fn write(&mut self, list: &str, values: &[f64]);

    /// The first numbers of a list without dimensions. All get the first rank's, as unlike devices round differently.
    fn read(&mut self, list: &str, length: usize) -> Result<Vec<f64>>;

    fn run(&mut self, kernel: &str);

    /// Deposits the dust's density and velocity, which tallies then read.
    fn take_census(&mut self) -> Result<()>;

    /// The same for some of the dust, and further means over it.
    fn take_census_of(&mut self, counted: Counted, means: &[Mean]) -> Result<()>;

    /// Runs work of the module's own. Returns the place and time at which a kernel has raised a particle's fault, if any has.
    fn follow(&mut self, steps: &[Step]) -> Result<Option<String>>;

    /// Runs the routines' work between cycles, which finds the potential.
    fn run_routines(&mut self) -> Result<()>;

    /// The first entries of each rank's ledger.
    fn ledgers(&mut self, entries: usize) -> Result<Vec<Vec<[i64; 4]>>>;

    /// Sets those entries to zero. From now on, ranks share that many in a cycle.
    fn clear_ledger(&mut self, entries: usize);

    fn report(&mut self, news: News);

    /// Gives new particles their ids, and counts their mass.
    fn add_particles(&mut self, particles: Vec<Particle>) -> Result<()>;

    /// Has the particles split and merged. Returns how many were added, and how many removed.
    fn rework_particles(&mut self, rework: &Rework) -> Result<[u64; 2]>;

    /// Starts another config on the CPU twin. `name` stands for it in errors.
    fn pilot(&self, name: &str, config: &str) -> Result<Box<dyn Pilot>>;
}

/// A small run of a module's own.
pub trait Pilot {
    /// Steps until a cycle reaches the time or the step, and returns a module's state.
    fn run_until(&mut self, time: f64, step: u64, module: &str) -> Result<Value>;
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_state_that_cannot_be_read_is_not_taken_for_a_first_one() {
        assert_eq!(ModuleState::read::<[f64; 2]>(&json!(null), "planets").unwrap(), None);
        assert_eq!(ModuleState::read(&json!([1, 2]), "planets").unwrap(), Some([1.0, 2.0]));
        assert!(ModuleState::read::<[f64; 2]>(&json!([1]), "planets").unwrap_err().cause.contains("`planets`"));
    }
}
