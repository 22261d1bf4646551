//! A checked description of a run, in code units.
//!
//! Its formulas have the constants filled in and name the position `x1`, `x2`, `x3`, along the
//! grid's axes. The coordinate of an axis left out is filled in too.

use std::path::PathBuf;

use super::Scheme;
use crate::formula::Formula;
use crate::mesh::{Boundary, Grid};

#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    pub grid: Grid,
    /// Blocks per axis, if the user chose them.
    pub blocks: Option<[usize; 3]>,
    pub shearing_box: Option<ShearingBox>,
    /// Physical components of the static acceleration of gas and dust, with the shearing box's
    /// vertical gravity.
    pub gravity: [Formula; 3],
    pub planets: Vec<Planet>,
    pub gas: Gas,
    /// A size distribution has one species a bin.
    pub species: Vec<Species>,
    pub perturbation: Option<Perturbation>,
    /// A snapshot whose gas and particles replace the initial state.
    pub start_from: Option<PathBuf>,
    pub scheme: Scheme,
    pub time: Time,
    pub output: Output,
    pub units: Option<Units>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ShearingBox {
    pub omega: f64,
    pub q: f64,
    pub eta_vk: f64,
}

/// A softened point mass on a circular orbit about the origin, in the midplane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Planet {
    /// GM.
    pub mass: f64,
    pub radius: f64,
    pub softening: f64,
    pub ramp_time: f64,
    /// The azimuth at time 0.
    pub phase: f64,
    /// The orbital frequency, from the radial gravity at `radius` and the planet's own mass.
    pub omega: f64,
    /// Whether the frame follows the star's reflex motion.
    pub indirect: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GasMode {
    Evolving,
    /// Keeps its initial state on the grid.
    Frozen,
    /// Frozen, and particles evaluate its formulas in place of the grid.
    Analytic,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Gas {
    pub mode: GasMode,
    pub density: Formula,
    pub sound_speed: Formula,
    /// Relative to the shear in a shearing box. The drift equilibrium is already filled in.
    pub velocity: [Formula; 3],
    /// The largest random speed that each component of a cell's velocity gains at the start.
    pub noise: Option<Formula>,
    /// For the noise.
    pub seed: u64,
    pub damping_rate: Option<Formula>,
    /// It may use the gas's `rho`, and an ideal gas's `cs`.
    pub viscosity: Option<Formula>,
}

impl Gas {
    /// A formula of `rho` and `cs`, in the gas as the config gives it.
    pub fn at_first(&self, formula: &Formula) -> Formula {
        formula.substitute(&[("rho", self.density.clone()), ("cs", self.sound_speed.clone())])
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Species {
    pub source: DustSource,
    /// 1 / stopping time: zero without drag. Besides the position it may use the gas's `rho` and
    /// `cs` at the particle, and `dv`, the particle's speed through the gas.
    pub drag_rate: Formula,
    pub feedback: bool,
    /// It may use the gas's `rho`, and an ideal gas's `cs`.
    pub diffusivity: Option<Formula>,
    /// Non-zero where dust is put back once it has drained.
    pub refill: Option<Formula>,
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

/// The fastest streaming eigenmode of a uniform, unstratified shearing box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Perturbation {
    /// Relative to the density of the first species.
    pub amplitude: f64,
    /// Waves across x and z.
    pub waves: [u32; 2],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Time {
    /// Infinite if only `max_steps` ends the run.
    pub end: f64,
    pub step: Option<f64>,
    pub max_steps: Option<u64>,
    /// Keys the turbulent kicks.
    pub seed: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Output {
    /// Infinite for output at the start and the end alone.
    pub diagnostics_every: f64,
    pub snapshot_every: f64,
    pub checkpoint_every: f64,
    /// Seconds of wall time between checkpoints.
    pub checkpoint_wall_time: f64,
    /// Whether snapshots hold the particles.
    pub particles: bool,
    /// Ids of the particles written to tracks.csv, sorted.
    pub tracks: Vec<u64>,
    pub diagnostics: Vec<UserDiagnostic>,
    pub profiles: Vec<Profile>,
}

/// What the formula of a diagnostic or profile may use: the position, the gas, and the dust as
/// deposited on the grid.
pub const CELL_VARIABLES: [&str; 12] =
    ["x1", "x2", "x3", "rho", "cs", "v1", "v2", "v3", "rho_dust", "v1_dust", "v2_dust", "v3_dust"];

#[derive(Clone, Debug, PartialEq)]
pub struct UserDiagnostic {
    pub name: String,
    pub formula: Formula,
    pub reduction: Reduction,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    /// The integral over the volume.
    Sum,
    /// The mean over the volume.
    Mean,
    Min,
    Max,
}

/// A formula averaged by volume over some axes, written at the diagnostics' cadence.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    pub name: String,
    pub formula: Formula,
    pub averaged: [bool; 3],
}

/// The code's units, in centimetres, seconds and grams.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Units {
    pub length: f64,
    pub time: f64,
    pub mass: f64,
}

impl Species {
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

impl Setup {
    pub fn particle_count(&self) -> usize {
        self.species.iter().map(Species::particle_count).sum()
    }

    /// Whether the radial boundaries slide past each other.
    pub fn is_shear_periodic(&self) -> bool {
        self.shearing_box.is_some()
            && self.grid.axes[0].active
            && self.grid.axes[0].is_periodic()
            && self.grid.axes[1].active
    }

    /// Whether an axis is periodic without shear.
    pub fn wraps(&self, axis: usize) -> bool {
        self.grid.axes[axis].is_periodic() && !(axis == 0 && self.is_shear_periodic())
    }

    /// The cell that a periodic ghost copies; any other cell as it is.
    pub(crate) fn wrapped(&self, cell: [i64; 3]) -> [i64; 3] {
        std::array::from_fn(
            |a| if self.wraps(a) { cell[a].rem_euclid(self.grid.axes[a].cells as i64) } else { cell[a] },
        )
    }

    pub fn diffuses(&self) -> bool {
        self.species.iter().any(|species| species.diffusivity.is_some())
    }

    /// Whether rings of gas are shifted along y or phi.
    pub fn shifts_rings(&self) -> bool {
        self.scheme.orbital_advection
            && self.gas.mode == GasMode::Evolving
            && self.grid.axes[self.grid.geometry.azimuth()].active
    }

    /// Whether a block must hold whole rings: shifts along y or phi stay inside a block.
    pub fn needs_whole_rings(&self) -> bool {
        self.is_shear_periodic() || self.shifts_rings() || self.grid.touches_axis()
    }

    /// Whether a `reflecting` end lies in the midplane of a disk, so that the grid stands for its mirror image too.
    pub fn is_mirrored(&self) -> bool {
        let is_disk = self.grid.geometry.is_curved() || self.shearing_box.is_some();
        is_disk && self.grid.end_in_midplane().is_some_and(|(_, boundary)| boundary == Boundary::Reflecting)
    }

    /// Whether any dust pushes back on the gas.
    pub fn has_feedback(&self) -> bool {
        self.gas.mode == GasMode::Evolving
            && self.species.iter().any(|species| species.feedback && species.drag_rate.constant() != Some(0.0))
    }
}
