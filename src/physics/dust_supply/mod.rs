//! Dust that enters the grid as the run goes: `dust.inflow` and `dust.refill`.

mod inflow;
mod keys;
mod refill;

use serde_json::json;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Host, Module, ModuleState, Registration};
use crate::declaration::{Declaration, Share};
use crate::error::Result;
use crate::formula::Formula;
use crate::setup::{Physics, Scale, Setup};

pub use inflow::{Inflow, InflowState};
pub use refill::Refill;

const NAME: &str = "dust_supply";

pub const REGISTRATION: Registration = Registration {
    keys: keys::KEYS,
    refusals: &[],
    read: keys::read,
    twin_kernels: |_| Vec::new(),
    start: |model, initial| {
        let supply = model.setup.module::<DustSupply>()?;
        Some(Box::new(Suppliers {
            inflow: Inflow::new(model, initial, &supply.inflowing),
            refill: Refill::new(model, initial, &supply.regions),
        }))
    },
};

/// Only the host reads these, so they stay in the config's units.
#[derive(Clone, Debug)]
struct DustSupply {
    /// The species that enter through `fixed` ends.
    inflowing: Vec<usize>,
    /// Each species that is refilled, with a formula that is not zero in its region.
    regions: Vec<(usize, Formula)>,
    /// The `[[dust]]` table of each species, for messages.
    tables: Vec<String>,
}

struct Suppliers {
    inflow: Option<Inflow>,
    refill: Option<Refill>,
}

#[derive(Serialize, Deserialize)]
struct SupplyState {
    inflow: Option<InflowState>,
    next_refill_step: u32,
}

impl Physics for DustSupply {
    fn name(&self) -> &'static str {
        NAME
    }

    fn settings(&self) -> Vec<(String, String)> {
        let inflows = self.inflowing.iter().map(|&species| (format!("{}.inflow", self.tables[species]), String::new()));
        let refill =
            |(species, region): &(usize, Formula)| (format!("{}.refill", self.tables[*species]), format!("{region:?}"));
        inflows.chain(self.regions.iter().map(refill)).collect()
    }

    fn rescaled(&self, _: Scale) -> Arc<dyn Physics> {
        Arc::new(self.clone())
    }

    fn declare(&self, setup: &Setup, _: Share) -> Declaration {
        Declaration {
            adds_particles: true,
            tallies: Vec::from_iter(refill::tally(&setup.grid, &self.regions)),
            ..Declaration::default()
        }
    }

    fn formulas(&self) -> Vec<Formula> {
        self.regions.iter().map(|(_, region)| region.clone()).collect()
    }
}

impl Module for Suppliers {
    fn name(&self) -> &'static str {
        NAME
    }

    fn between_cycles(&self, host: &mut dyn Host, state: &mut ModuleState) -> Result<()> {
        let clock = *host.clock();
        let own = match ModuleState::read(&state.own, NAME)? {
            Some(own) => self.supply(host, own)?,
            None => {
                SupplyState { inflow: self.inflow.as_ref().map(|it| it.first_state(clock.now())), next_refill_step: 0 }
            }
        };
        let steps = own.inflow.iter().map(|it| it.next_step).chain(self.refill.as_ref().map(|_| own.next_refill_step));
        *state = ModuleState {
            next_time: None,
            next_step: steps.min().unwrap_or(u32::MAX).max(clock.step + 1),
            own: json!(own),
        };
        Ok(())
    }

    /// A snapshot, too, must find the dust that has entered.
    fn works_at_stops(&self) -> bool {
        self.inflow.is_some()
    }

    fn heaviest_particle(&self) -> f64 {
        self.inflow.as_ref().map_or(0.0, Inflow::heaviest).max(self.refill.as_ref().map_or(0.0, Refill::heaviest))
    }
}

impl Suppliers {
    fn supply(&self, host: &mut dyn Host, mut state: SupplyState) -> Result<SupplyState> {
        let clock = *host.clock();
        if let (Some(inflow), Some(own)) = (&self.inflow, &mut state.inflow)
            && (clock.step >= own.next_step || clock.time >= clock.schedule.stop_time)
        {
            inflow.let_in(host, own)?;
        }
        if let Some(refill) = self.refill.as_ref().filter(|_| clock.step >= state.next_refill_step) {
            state.next_refill_step = refill.inject(host)?;
        }
        Ok(state)
    }
}
