//! Self-gravity in a box: docs/self-gravity.md has the method.

mod figures;
mod fourier;
mod green;
mod keys;
mod layers;
mod lines;
mod pull;
mod slab;
mod source;

use std::f64::consts::PI;
use std::sync::Arc;

pub use keys::{KEYS, read};
use serde_json::Value;

use crate::config::{Integrator, Scene};
use crate::error::Result;
use crate::formula::{Formula, two_to};
use crate::mesh::Grid;
use crate::solver::{
    CellField, Declaration, Dimension, Holding, List, Physics, Role, Routine, Scale, Scratch, Share, Step, Workshop,
};
use fourier::Way;

/// A cycle is kept below 0.9 over this of the time of free fall, 1/sqrt(4 pi G rho), and of sqrt(cell / pull). The
/// kernels raise these rates, times this, as if they were a particle's across the cells.
const PACE: f64 = 3.0;

/// The potential and the acceleration, which the dust may gather.
const POTENTIAL: &str = "self_gravity";
/// The gas's density at the middle of the cycle over the background's, and that times the acceleration.
const GAS_WEIGHT: &str = "gas_weight";
/// By layer, the acceleration along z that the background bears.
const STEADY_PULL: &str = "steady_pull";

#[derive(Clone, Copy, Debug)]
struct SelfGravity {
    g: f64,
    of_dust: bool,
    of_gas: bool,
    start: f64,
    /// Whether there is nothing above and below the grid.
    is_open: bool,
    /// The side of z that is a `reflecting` midplane, with the grid's image behind it.
    mirror: Option<usize>,
    /// In x and y alone, densities are surface densities.
    is_sheet: bool,
    /// The config's, at the middle of the grid.
    gas_density: f64,
}

impl SelfGravity {
    fn four_pi_g(&self) -> f64 {
        4.0 * PI * self.g
    }
}

/// The active axes in the order in which the solve takes them: y must come before x, for the shear.
fn order(grid: &Grid) -> Vec<usize> {
    [1, 0, 2].into_iter().filter(|&a| grid.axes[a].active).collect()
}

impl Physics for SelfGravity {
    fn name(&self) -> &'static str {
        "self_gravity"
    }

    fn settings(&self) -> Vec<(&'static str, String)> {
        vec![("self_gravity", format!("{self:?}"))]
    }

    fn rescaled(&self, scale: Scale) -> Arc<dyn Physics> {
        // An axis left out has the length 1 in any units.
        let dimension = Dimension([self.is_sheet.into(), -2, -1]);
        Arc::new(Self {
            g: self.g * two_to(-scale.unit(dimension)),
            gas_density: self.gas_density * two_to(-scale.unit(Dimension([0, 0, 1]))),
            ..*self
        })
    }

    fn declare(&self, setup: Scene, share: Share) -> Declaration {
        // Slabs are cut across the last axis, and for the work along that one across the first.
        let axes = order(setup.grid);
        let cuts = if let [first, .., last] = axes[..] { [Some(last), Some(first)] } else { [None; 2] };
        let (scratch, cut_for) =
            (Scratch::new(setup.grid, cuts, share), |a| cuts[usize::from(axes.last() == Some(&a))]);
        let waves = axes.iter().copied().filter(|&a| a != 2);
        let transform = |a: usize, way: Way| (cut_for(a), fourier::declare(&setup, &scratch, cut_for(a), a, way));
        let on_slabs = (waves.clone().map(|a| transform(a, Way::Forward)))
            .chain([(cuts[1], green::declare(*self, setup, &scratch, cuts[1]))])
            .chain(waves.rev().map(|a| transform(a, Way::Back)))
            .map(|(cut, kernel)| (Holding::Slabs(cut), kernel));
        let on_blocks = |kernel| [(Holding::Blocks, kernel)];

        let (mut kernels, mut solve, mut held) = (Vec::new(), Vec::new(), Holding::Blocks);
        let [first, last] = [source::declare(*self, setup), pull::declare(*self, setup)].map(on_blocks);
        for (holding, kernel) in first.into_iter().chain(on_slabs).chain(last) {
            solve.extend((holding != held).then_some(Step::Regroup([held, holding])));
            solve.push(Step::Kernel(kernel.name));
            kernels.push(kernel);
            held = holding;
        }
        let between_cycles: Vec<Step> = self.of_dust.then_some(Step::DepositMass).into_iter().chain(solve).collect();
        let mut each_cycle = between_cycles.clone();
        if self.of_dust {
            each_cycle.push(Step::Fill(POTENTIAL));
            if !setup.grid.fixed_ends().is_empty() {
                kernels.push(pull::declare_extension());
                each_cycle.push(Step::Kernel("extend"));
            }
            each_cycle.push(Step::PullDust);
        }
        if self.of_gas && setup.scheme.integrator == Integrator::Ctu {
            each_cycle.push(Step::Fill(GAS_WEIGHT));
        }
        let routine = Routine { start: self.start, each_cycle, between_cycles, needs_every_step: self.of_gas };

        let mut fields = vec![CellField {
            name: POTENTIAL,
            role: if self.of_dust { Role::DustAcceleration } else { Role::None },
            dimensions: [Dimension([2, -2, 0]), Dimension::ACCELERATION],
            saved_as: Some("potential"),
        }];
        if self.of_gas {
            let dimensions = [Dimension::NONE, Dimension::ACCELERATION];
            fields.push(CellField { name: GAS_WEIGHT, role: Role::GasForce, dimensions, saved_as: None });
        }
        let tallies = Vec::from_iter(self.roche_tally(setup));
        let steady_pull =
            List { name: STEADY_PULL, length: setup.grid.axes[2].cells, dimension: Dimension::ACCELERATION };
        Declaration {
            columns: tallies.iter().map(|tally| tally.0).collect(),
            routines: vec![routine],
            scratch: Some(scratch),
            lists: Vec::from_iter(self.is_held(setup).then_some(steady_pull)),
            fields,
            kernels,
            tallies,
            ..Declaration::default()
        }
    }

    fn steady_pull(&self, setup: Scene) -> Option<Formula> {
        self.is_held(setup).then(|| self.smooth_pull(setup))
    }

    fn attend(&self, workshop: &mut Workshop, state: &mut Value) -> Result<u32> {
        self.restore(workshop, state).map(|()| u32::MAX)
    }

    fn restore(&self, workshop: &mut Workshop, _: &Value) -> Result<()> {
        if self.is_held(workshop.model().scene()) {
            workshop.write(STEADY_PULL, &self.solved_pull(workshop.model().scene()));
        }
        Ok(())
    }

    fn record(&self, setup: Scene) -> Option<Value> {
        Some(self.as_json(setup))
    }

    fn describe(&self, setup: Scene) -> Vec<(&'static str, String)> {
        self.in_words(setup)
    }

    fn measure(&self, workshop: &mut Workshop) -> Result<Vec<f64>> {
        self.roche_share(workshop)
    }
}
