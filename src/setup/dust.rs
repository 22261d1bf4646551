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
    /// It may use the gas's `rho`, and an ideal gas's `cs`.
    pub diffusivity: Option<Formula>,
    pub grain: GrainKind,
    /// The `[[dust]]` table that it came from.
    pub table: usize,
}

impl Species {
    /// For messages.
    pub fn table_name(&self) -> String {
        format!("dust.{}", self.table)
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
}

/// Particles of equal mass, placed by inverting the cumulative distribution of the density.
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
}
