//! The dust's species, and how their particles are first placed.

use serde::Deserialize;
use serde::Serialize;

use crate::formula::Formula;

#[derive(Clone, Debug, PartialEq)]
pub struct Species {
    pub source: DustSource,
    /// 1 / stopping time: zero without drag. Besides the position it may use the gas's `rho` and
    /// `cs` at the particle, and `dv`, the particle's speed through the gas.
    pub drag_rate: Formula,
    pub feedback: bool,
    /// Along each axis. It may use the gas's `rho`, an ideal gas's `cs`, and a growing grain's `size`.
    pub diffusivity: Option<[Formula; 3]>,
    /// If its grains grow. `drag_rate` is then that of their first size.
    pub sizing: Option<Sizing>,
    pub grain: GrainKind,
    /// The `[[dust]]` table that it came from.
    pub table: usize,
}

impl Species {
    /// For messages.
    pub fn table_name(&self) -> String {
        format!("dust.{}", self.table)
    }

    /// [`Species::drag_rate`], with a growing grain's own `size`.
    pub fn own_drag_rate(&self) -> &Formula {
        self.sizing.as_ref().map_or(&self.drag_rate, |sizing| &sizing.drag_rate)
    }

    /// A new particle's [`size`](crate::model::Particle::size).
    pub fn first_size(&self, x: [f64; 3]) -> f64 {
        self.sizing.as_ref().map_or(0.0, |sizing| sizing.first.at(x))
    }

    /// For a grain of the first size.
    pub fn first_diffusivity(&self, axis: usize) -> Option<Formula> {
        let first = Vec::from_iter(self.sizing.iter().map(|sizing| ("size", sizing.first.clone())));
        self.diffusivity.as_ref().map(|by_axis| by_axis[axis].substitute(&first))
    }

    pub fn sampling(&self) -> Option<&Formula> {
        if let DustSource::Field(field) = &self.source { field.sampling.as_ref() } else { None }
    }

    pub fn particle_count(&self) -> usize {
        match &self.source {
            DustSource::List(particles) => particles.len(),
            DustSource::Field(field) => match field.placement {
                Placement::Lattice { counts, .. } => counts.iter().product(),
                Placement::Random { count, .. } => count,
            },
        }
    }
}

/// The drag on grains that each have a radius of their own. Formulas and particles hold that as a multiple of `unit`, which
/// f32 can do in any units.
#[derive(Clone, Debug, PartialEq)]
pub struct Sizing {
    /// A length, the same for all of a run's species.
    pub unit: f64,
    /// Of the place where a particle is made.
    pub first: Formula,
    /// It also uses `size`.
    pub drag_rate: Formula,
}

/// A species, as run.json has it. Each is given if it is one number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct GrainKind {
    pub stopping_time: Option<f64>,
    pub size: Option<f64>,
    pub material_density: Option<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum DustSource {
    Field(DustField),
    /// From `particles` or `file`; all lie inside the grid.
    List(Vec<ListedParticle>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct DustField {
    pub density: Formula,
    /// Relative to the shear in a shearing box. The drift equilibrium is already filled in.
    pub velocity: [Formula; 3],
    pub placement: Placement,
    /// The number of particles in a volume goes as this, if not as the density.
    pub sampling: Option<Formula>,
}

/// Particles are placed by inverting the cumulative distribution of their number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Placement {
    /// Particles along each axis of the whole grid; 1 along an axis left out.
    Lattice {
        counts: [usize; 3],
        /// The width of each particle's random shift, over the spacing.
        jitter: f64,
    },
    Random {
        count: usize,
        seed: u64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ListedParticle {
    pub position: [f64; 3],
    pub velocity: [f64; 3],
    pub mass: f64,
    /// The radius to which a snapshot's grain has grown. Zero stands for its table's `size`.
    pub size: f64,
}
