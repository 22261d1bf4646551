//! Self-gravity in a box, and in `disk/` that of a thin disk: docs/self-gravity.md has the method.

mod ahead;
mod disk;
mod figures;
mod fourier;
mod green;
mod keys;
mod layers;
mod lines;
mod pull;
mod slab;
mod solve;
mod source;

use std::f64::consts::PI;
use std::sync::Arc;

use serde_json::Value;

use super::{Host, Module, ModuleState, Registration};
use crate::declaration::{CellField, ColumnPlace, Declaration, Dimension, List, Role, Routine, Share, Step, Turn};
use crate::error::Result;
use crate::formula::{Formula, two_to};
use crate::setup::{Integrator, Physics, Scale, Setup};
pub(super) use disk::DiskGravity;
pub use disk::{FirstPulls, first_pulls};
use solve::Solve;

const NAME: &str = "self_gravity";

pub const REGISTRATION: Registration = Registration {
    keys: keys::KEYS,
    refusals: keys::REFUSALS,
    read: keys::read,
    twin_kernels: |model| {
        let (setup, share) = (&model.setup, model.share);
        let in_box = setup.module::<SelfGravity>().map(|gravity| gravity.solve(setup, share));
        let solve = in_box.or_else(|| setup.module::<DiskGravity>().map(|gravity| gravity.solve(setup, share)));
        solve.into_iter().flat_map(|solve| solve.kernels).map(|pair| pair.twin).collect()
    },
    start: |model, _| match model.setup.module::<DiskGravity>() {
        Some(gravity) => Some(Box::new(gravity.clone())),
        None => Some(Box::new(*model.setup.module::<SelfGravity>()?)),
    },
};

/// A cycle is kept below 0.9 over this of the time of free fall, 1/sqrt(4 pi G rho), and of sqrt(cell / pull). The
/// kernels raise these rates, times this, as if they were a particle's across the cells.
pub(super) const PACE: f64 = 3.0;

/// The potential and the acceleration, which the dust may gather.
pub(super) const POTENTIAL: &str = "self_gravity";
/// The gas's density at the middle of the cycle over the background's, and that times the acceleration.
const GAS_WEIGHT: &str = "gas_weight";
/// By layer, the acceleration along z that the background bears.
const STEADY_PULL: &str = "steady_pull";

/// For gravity that acts on the gas, on the dust or on both.
fn fields(on_gas: bool, on_dust: bool) -> Vec<CellField> {
    let mut fields = vec![CellField {
        name: POTENTIAL,
        role: if on_dust { Role::DustAcceleration } else { Role::Bound },
        dimensions: [Dimension::POTENTIAL, Dimension::ACCELERATION],
        saved_as: Some(crate::declaration::POTENTIAL),
    }];
    if on_gas {
        let dimensions = [Dimension::NONE, Dimension::ACCELERATION];
        fields.push(CellField { name: GAS_WEIGHT, role: Role::GasForce, dimensions, saved_as: None });
    }
    fields
}

#[derive(Clone, Copy, Debug)]
pub(super) struct SelfGravity {
    pub g: f64,
    pub of_dust: bool,
    pub of_gas: bool,
    pub start: f64,
    /// Whether there is nothing above and below the grid.
    pub is_open: bool,
    /// The side of z that is a `reflecting` midplane, with the grid's image behind it.
    mirror: Option<usize>,
    /// In x and y alone, densities are surface densities.
    pub is_sheet: bool,
    /// The config's, at the middle of the grid.
    gas_density: f64,
}

impl SelfGravity {
    fn four_pi_g(&self) -> f64 {
        4.0 * PI * self.g
    }
}

impl Physics for SelfGravity {
    fn name(&self) -> &'static str {
        NAME
    }

    fn settings(&self) -> Vec<(String, String)> {
        vec![(NAME.into(), format!("{self:?}"))]
    }

    fn rescaled(&self, scale: Scale) -> Arc<dyn Physics> {
        // An axis left out has the length 1 in any units.
        let dimension = Dimension([self.is_sheet.into(), -2, -1]);
        Arc::new(Self {
            g: self.g * two_to(-scale.unit(dimension)),
            gas_density: self.gas_density * two_to(-scale.unit(Dimension::DENSITY)),
            ..*self
        })
    }

    fn declare(&self, setup: &Setup, share: Share) -> Declaration {
        let Solve { scratch, steps: solve, kernels } = self.solve(setup, share);
        let between_cycles: Vec<Step> = self.of_dust.then_some(Step::DepositMass).into_iter().chain(solve).collect();
        let mut each_cycle = between_cycles.clone();
        if self.of_dust {
            each_cycle.push(Step::Fill(POTENTIAL));
            each_cycle.extend(self.is_extended(setup).then_some(Step::Kernel("extend")));
            each_cycle.push(Step::PullDust);
        }
        if self.of_gas && setup.scheme.integrator == Integrator::Ctu {
            each_cycle.push(Step::Fill(GAS_WEIGHT));
        }
        let routine = Routine {
            turn: Turn::Gravity,
            start: self.start,
            each_cycle,
            between_cycles,
            needs_every_step: self.of_gas,
        };

        let tallies = Vec::from_iter(self.roche_tally(setup));
        let steady_pull = List::new(STEADY_PULL, setup.grid.axes[2].cells, Dimension::ACCELERATION);
        Declaration {
            columns: tallies.iter().map(|tally| ColumnPlace::AfterUsers.named(tally.0)).collect(),
            routines: vec![routine],
            scratch: Some(scratch),
            lists: Vec::from_iter(self.is_held(setup).then_some(steady_pull)),
            kernels: kernels.into_iter().map(|pair| pair.declared).collect(),
            fields: fields(self.of_gas, self.of_dust),
            tallies,
            ..Declaration::default()
        }
    }

    fn steady_pull(&self, setup: &Setup) -> Option<Formula> {
        self.is_held(setup).then(|| self.smooth_pull(setup))
    }

    fn record(&self, setup: &Setup) -> Option<Value> {
        Some(self.as_json(setup))
    }

    fn describe(&self, setup: &Setup, _: f64) -> Vec<(String, String)> {
        self.in_words(setup).into_iter().map(|(label, text)| (label.into(), text)).collect()
    }

    fn immediate_start(&self) -> Option<&'static str> {
        Some("self_gravity.start=0")
    }
}

impl Module for SelfGravity {
    fn name(&self) -> &'static str {
        NAME
    }

    fn between_cycles(&self, host: &mut dyn Host, state: &mut ModuleState) -> Result<()> {
        state.next_step = u32::MAX;
        self.restore(host, &state.own)
    }

    fn restore(&self, host: &mut dyn Host, _: &Value) -> Result<()> {
        if self.is_held(&host.model().setup) {
            host.write(STEADY_PULL, &self.solved_pull(&host.model().setup));
        }
        Ok(())
    }

    fn measure(&self, host: &mut dyn Host, _: &mut ModuleState) -> Result<Vec<f64>> {
        self.roche_share(host)
    }
}
