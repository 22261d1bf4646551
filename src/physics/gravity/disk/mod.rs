//! The gravity of a thin disk on a logarithmic R: docs/self-gravity.md has the method.

mod figures;
mod green;
mod keys;
mod law;
mod pull;
mod rings;
mod source;

use std::sync::Arc;

use serde_json::Value;

pub use keys::read;
pub use rings::{FirstPulls, first_pulls};

use super::fourier::{self, Way, radices};
use super::lines::Lines;
use super::solve::Solve;
use super::{NAME, fields};
use crate::declaration::{Declaration, Dimension, Holding, List, Routine, Scratch, Share, Step, Turn};
use crate::error::Result;
use crate::formula::{Formula, two_to};
use crate::mesh::{Axis, Grid};
use crate::physics::{Host, Module, ModuleState};
use crate::setup::{Physics, Scale, Setup};

/// By ring, the surface density whose pull is a part of `[gravity]`.
const FIRST_RINGS: &str = "first_rings";
/// The transforms of the Green's functions of the force and of the potential.
const GREENS: [&str; 2] = ["force_waves", "potential_waves"];
/// Of G, where densities are surface densities.
const GRAVITATION: Dimension = Dimension([1, -2, -1]);

#[derive(Clone, Debug)]
pub struct DiskGravity {
    pub g: f64,
    pub of_gas: bool,
    /// Whether the dust adds to the gravity. It feels it either way.
    pub of_dust: bool,
    pub start: f64,
    /// A share of R.
    softening: f64,
    /// Whether the frame follows the star as the disk pulls on it.
    pub is_indirect: bool,
    /// Whether a planet feels the disk. The planets then find its pull on the star, as they must take it too.
    has_feeling_planet: bool,
    /// The gas's first density, if the pull of its ring means is a part of `[gravity]`. The kernels then add only the
    /// change since. Only the host reads it, so it stays in the config's units.
    first_density: Option<Formula>,
}

/// The grid with enough empty rings beyond it that a periodic convolution brings none of its own rings round again.
fn padded(grid: &Grid) -> Grid {
    let cells = (2 * grid.axes[0].cells..).find(|&cells| radices(cells).is_some()).unwrap_or_default();
    grid.with_axis(0, Axis { cells, ..grid.axes[0].clone() })
}

impl DiskGravity {
    /// The surface densities whose pull is a part of `[gravity]`.
    pub fn first_rings(&self, grid: &Grid) -> Vec<f64> {
        rings::means(grid, self.first_density.as_ref().unwrap_or(&Formula::number(0.0)))
    }

    /// Only the grid's own rings are transformed along phi.
    pub(super) fn solve(&self, setup: &Setup, share: Share) -> Solve {
        let (grid, padded) = (&setup.grid, padded(&setup.grid));
        let has_phi = grid.axes[1].active;
        let cuts = [0, 1].map(|a| has_phi.then_some(a));
        let padding = padded.axes[0].cells - grid.axes[0].cells;
        let scratch = Scratch::new(grid, cuts, share).for_convolution(padding);
        let [rings, spokes] =
            [Lines::new(grid, &scratch, cuts[0], 1, &[]), Lines::new(&padded, &scratch, cuts[1], 0, &[])];
        let around =
            |name, way| has_phi.then(|| (Holding::Slabs(cuts[0]), fourier::along(name, grid, rings, way, false)));
        let outwards = [
            green::declare_padding(&padded, spokes, padding),
            fourier::along("to waves along R", &padded, spokes, Way::Forward, false),
            green::declare(&padded, spokes),
            fourier::along("from waves along R", &padded, spokes, Way::Back, false),
        ];
        let mut kernels = vec![(Holding::Blocks, source::declare(self, grid))];
        kernels.extend(around("to waves along phi", Way::Forward));
        kernels.extend(outwards.map(|kernel| (Holding::Slabs(cuts[1]), kernel)));
        kernels.extend(around("from waves along phi", Way::Back));
        kernels.push((Holding::Blocks, pull::declare(self, setup)));
        Solve::new(scratch, kernels)
    }
}

impl Physics for DiskGravity {
    fn name(&self) -> &'static str {
        NAME
    }

    fn settings(&self) -> Vec<(String, String)> {
        let keys = (self.g, self.of_gas, self.of_dust, self.start, self.softening, self.is_indirect);
        vec![(NAME.into(), format!("{keys:?}"))]
    }

    fn rescaled(&self, scale: Scale) -> Arc<dyn Physics> {
        Arc::new(Self { g: self.g * two_to(-scale.unit(GRAVITATION)), ..self.clone() })
    }

    fn declare(&self, setup: &Setup, share: Share) -> Declaration {
        let Solve { scratch, steps, kernels } = self.solve(setup, share);
        let between_cycles: Vec<Step> = self.of_dust.then_some(Step::DepositMass).into_iter().chain(steps).collect();
        let each_cycle = between_cycles.iter().copied().chain(setup.has_dust().then_some(Step::PullDust)).collect();
        let routine = Routine {
            turn: Turn::Gravity,
            start: self.start,
            each_cycle,
            between_cycles,
            needs_every_step: self.of_gas,
        };
        let greens = GREENS.map(|name| List::new(name, 2 * padded(&setup.grid).cell_count(), GRAVITATION));
        let rings = List::new(FIRST_RINGS, setup.grid.axes[0].cells, Dimension::DENSITY);
        Declaration {
            routines: vec![routine],
            scratch: Some(scratch),
            lists: greens.into_iter().chain([rings]).collect(),
            kernels: kernels.into_iter().map(|pair| pair.declared).collect(),
            fields: fields(self.of_gas, setup.has_dust()),
            ..Declaration::default()
        }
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

impl Module for DiskGravity {
    fn name(&self) -> &'static str {
        NAME
    }

    fn between_cycles(&self, host: &mut dyn Host, state: &mut ModuleState) -> Result<()> {
        state.next_step = u32::MAX;
        self.restore(host, &state.own)
    }

    fn restore(&self, host: &mut dyn Host, _: &Value) -> Result<()> {
        let grid = host.model().setup.grid.clone();
        host.write(FIRST_RINGS, &self.first_rings(&grid));
        GREENS.into_iter().zip(green::waves(self, &grid)).for_each(|(list, waves)| host.write(list, &waves));
        Ok(())
    }
}
