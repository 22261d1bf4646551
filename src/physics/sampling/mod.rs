//! Splits and merges particles, so that their number keeps to `dust.sampling`. docs/sampling.md has the method.

mod rework;
mod targets;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Host, Module, ModuleState, Registration};
use crate::declaration::{ColumnPlace, Declaration, Share};
use crate::error::Result;
use crate::setup::{Physics, Scale, Setup};
use rework::Reworker;
use targets::Wanted;

const NAME: &str = "sampling";
/// The step of the first look. It follows the self-check, which compares particles by their ids.
const FIRST_LOOK: u32 = 32;
/// The fewest and the most steps between looks.
const WAITS: [u32; 2] = [4, 1024];
/// The wait is doubled if a look splits and merges less than the first share of the particles, and halved above the second.
const BUSY: [f64; 2] = [1.0 / 16.0, 1.0 / 4.0];

pub const REGISTRATION: Registration = Registration {
    keys: &[],
    refusals: &[],
    read: |_, _, setup| Ok(setup.has_sampling().then(|| Arc::new(Sampling) as _)),
    twin_kernels: |_| Vec::new(),
    start: |model, initial| model.setup.module::<Sampling>().map(|_| Box::new(Wanted::new(model, initial)) as _),
};

/// The core reads `dust.sampling`, as it places the first particles.
#[derive(Debug)]
struct Sampling;

#[derive(Default, Serialize, Deserialize)]
struct SamplingState {
    wait: u32,
    /// Particles that splitting has added, and that merging has removed.
    changes: [u64; 2],
}

impl Physics for Sampling {
    fn name(&self) -> &'static str {
        NAME
    }

    fn settings(&self) -> Vec<(String, String)> {
        Vec::new()
    }

    fn rescaled(&self, _: Scale) -> Arc<dyn Physics> {
        Arc::new(Self)
    }

    fn declare(&self, setup: &Setup, _: Share) -> Declaration {
        Declaration {
            adds_particles: true,
            tallies: vec![targets::tally(setup)],
            columns: ["particles_split", "particles_merged"].map(|name| ColumnPlace::Last.named(name)).into(),
            ..Declaration::default()
        }
    }
}

impl Module for Wanted {
    fn name(&self) -> &'static str {
        NAME
    }

    fn between_cycles(&self, host: &mut dyn Host, state: &mut ModuleState) -> Result<()> {
        let (step, model) = (host.clock().step, host.model().clone());
        let mut own = SamplingState { wait: FIRST_LOOK, ..SamplingState::default() };
        if let Some(SamplingState { wait, changes }) = ModuleState::read(&state.own, NAME)? {
            let targets = self.targets(host, &model.setup)?;
            let seed = model.setup.time.seed.rotate_left(32) ^ u64::from(step);
            let reworker = Reworker { grid: &model.setup.grid, targets: &targets, seed };
            let [added, removed] = host.rework_particles(&|particles| reworker.rework(particles))?;
            let wait = match (added + removed) as f64 / self.count() {
                share if share < BUSY[0] => 2 * wait,
                share if share > BUSY[1] => wait / 2,
                _ => wait,
            };
            own = SamplingState {
                wait: wait.clamp(WAITS[0], WAITS[1]),
                changes: [changes[0] + added, changes[1] + removed],
            };
        }
        *state = ModuleState { next_step: step.saturating_add(own.wait), next_time: None, own: json!(own) };
        Ok(())
    }

    fn measure(&self, _: &mut dyn Host, state: &mut ModuleState) -> Result<Vec<f64>> {
        let own: SamplingState = ModuleState::read(&state.own, NAME)?.unwrap_or_default();
        Ok(own.changes.map(|count| count as f64).into())
    }

    fn heaviest_particle(&self) -> f64 {
        self.heaviest()
    }
}
