//! Grains that grow and fragment: `[dust.growth]`. docs/growth.md has the method.
//!
//! Sizes leapfrog the motion. Every few cycles they advance, in the dust as it then stands, to halfway to the next such look.

mod grow;
mod keys;
mod surroundings;

use std::sync::Arc;

use serde_json::json;

use super::{Host, Module, ModuleState, Pair, Registration};
use crate::backend::Counted;
use crate::declaration::{ColumnPlace, Declaration, Dimension, List, Share, Step, Subject, Tally, built_in};
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::plan::Mean;
use crate::setup::{Physics, Scale, Setup};

const NAME: &str = "growth";
/// The list that holds the time by which the sizes are to advance.
const DURATION: &str = "growth_duration";
const TALLY: &str = "grown";
/// Cycles between looks.
const WAIT: u32 = 8;

pub const REGISTRATION: Registration = Registration {
    keys: keys::KEYS,
    refusals: &[],
    read: keys::read,
    twin_kernels: |model| {
        let pairs = model.setup.module::<Growth>().map(|growth| growth.pairs(&model.setup));
        pairs.into_iter().flatten().map(|pair| pair.twin).collect()
    },
    start: |model, _| Some(Box::new(model.setup.module::<Growth>()?.clone())),
};

#[derive(Clone, Debug)]
struct Growth {
    /// For each species that grows.
    laws: Vec<Option<GrowthLaw>>,
}

/// Its formulas use the position, `rho_dust`, `rho`, `cs`, `dispersion` and `size`. Sizes are in the run's unit of sizes.
#[derive(Clone, Debug)]
struct GrowthLaw {
    /// The `[[dust]]` table, for messages.
    table: String,
    /// |da/dt| = dust density * collision speed / material density.
    rate: Formula,
    /// 1 - collision speed / fragmentation speed. Grains shrink where it is negative.
    margin: Formula,
    smallest: f64,
}

impl Growth {
    fn pairs(&self, setup: &Setup) -> [Pair; 2] {
        [surroundings::declare(setup, self.uses_dispersion()), grow::declare(self)]
    }

    fn uses_dispersion(&self) -> bool {
        self.formulas().iter().any(|formula| formula.uses("dispersion"))
    }

    fn advance_sizes(&self, host: &mut dyn Host, duration: f64) -> Result<()> {
        host.take_census_of(Counted::Growing, self.uses_dispersion().then_some(Mean::Dispersion).as_slice())?;
        host.write(DURATION, &[duration]);
        let mut steps = Vec::from_iter(host.model().setup.ideal_gas().map(|_| Step::ViewSound));
        steps.extend([Step::Kernel(surroundings::KERNEL), Step::SpreadView, Step::Kernel(grow::KERNEL)]);
        match host.follow(&steps)? {
            None => Ok(()),
            Some(place) => Err(Error::failure(format!(
                "the collision speed is negative or not finite, or grains grow without bound, in {place}"
            ))
            .at("dust.growth.speed")
            .help("make the formula hold for every size, and give a `fragmentation_speed` that it reaches")),
        }
    }
}

impl Physics for Growth {
    fn name(&self) -> &'static str {
        NAME
    }

    fn settings(&self) -> Vec<(String, String)> {
        self.laws.iter().flatten().map(|law| (format!("{}.growth", law.table), format!("{law:?}"))).collect()
    }

    fn rescaled(&self, scale: Scale) -> Arc<dyn Physics> {
        let mut growth = self.clone();
        for law in growth.laws.iter_mut().flatten() {
            law.rate = scale.formula(&law.rate, Dimension::RATE);
            law.margin = scale.formula(&law.margin, Dimension::NONE);
        }
        Arc::new(growth)
    }

    fn declare(&self, setup: &Setup, _: Share) -> Declaration {
        let terms = ["mass*(size > 0)", "mass*log(if(size > 0, size, 1))"].map(|term| built_in(term, &[]));
        Declaration {
            lists: vec![List::new(DURATION, 1, Dimension::TIME)],
            kernels: self.pairs(setup).map(|pair| pair.declared).into(),
            tallies: vec![(TALLY, Arc::new(Tally::new(&setup.grid, Subject::Particles, &terms, [false; 3])))],
            columns: vec![ColumnPlace::Last.named("dust_mean_size")],
            ..Declaration::default()
        }
    }

    fn formulas(&self) -> Vec<Formula> {
        self.laws.iter().flatten().flat_map(|law| [law.rate.clone(), law.margin.clone()]).collect()
    }
}

impl Module for Growth {
    fn name(&self) -> &'static str {
        NAME
    }

    /// The module's state is the time that the sizes have reached.
    fn between_cycles(&self, host: &mut dyn Host, state: &mut ModuleState) -> Result<()> {
        let clock = *host.clock();
        let (mut reached, mut wait) = (clock.now(), 1);
        if let Some(before) = ModuleState::read::<f64>(&state.own, NAME)? {
            let until_stop = clock.schedule.stop_time.since(clock.time) * clock.unit;
            if until_stop > 0.0 {
                // The first steps may still be lengthening, so wait no longer than the run has lasted.
                wait = (WAIT * clock.cadence()).min(clock.step.max(1));
                reached += 0.5 * until_stop.min(f64::from(wait) * clock.dt);
            }
            reached = reached.max(before);
            self.advance_sizes(host, reached - before)?;
        }
        *state = ModuleState { next_step: clock.step.saturating_add(wait), next_time: None, own: json!(reached) };
        Ok(())
    }

    /// A snapshot has the sizes of its own time.
    fn works_at_stops(&self) -> bool {
        true
    }

    fn measure(&self, host: &mut dyn Host, _: &mut ModuleState) -> Result<Vec<f64>> {
        let (sums, unit) = (host.sums(TALLY)?, host.model().setup.size_unit().unwrap_or(0.0));
        Ok(vec![if sums[0] > 0.0 { unit * (sums[1] / sums[0]).exp() } else { 0.0 }])
    }
}
