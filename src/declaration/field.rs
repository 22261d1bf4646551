//! The arrays over a block's cells.

use super::dimension::Dimension;

/// Four numbers a cell: a scalar, then a vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Field {
    /// The gas's deviation from the background.
    Gas,
    /// The gas after a stage. Between cycles it receives the census: dust density and velocity.
    StageA,
    StageB,
    /// An ideal gas's energy beside each of those three, as a deviation. The gas's also holds the heat of friction.
    Energy,
    EnergyA,
    EnergyB,
    /// An ideal gas's `cs`, for stopping times that depend on it.
    Sound,
    /// The gas at the start of the cycle.
    Start,
    /// The gas as particles see it: density, and velocity times the scale factors. Between cycles it holds whatever else they
    /// are to read.
    Seen,
    /// The change of that velocity over the cycle. In heavy dust its scalar tells the particles how heavy it is.
    Response,
    /// In a cycle of several steps, the steady change of the velocity that would give the dust as much as the true one has.
    MeanChange,
    /// What has crossed each lower face in the cycle's steps, per unit of background density and beyond the background's
    /// own flow.
    Crossed,
    /// For tight particles: the cell's mass before those steps, and the mass that has crossed each lower face.
    Flow,
    /// For the same, each of the cycle's two shifts of the rings, less its nearest whole number of cells: the density's
    /// deviation before it, how much of that crosses the lower face, the cells left to shift, and the background's mass.
    RingFlow(Half),
    /// The drag deposit as summed, before it is filtered.
    Load,
    /// Inertia K and impulse R, per unit of background density.
    Drag,
    /// CTU: the half step's change from all but this axis's own flux.
    Cross(usize),
    /// Mass carried through the radial ends of a shearing box during a step.
    EdgeFlux,
    /// The viscous force per unit of background density.
    Viscous,
    /// What a stage in substeps holds fixed: the dust's inertia K, and the slow forces, per unit of background density.
    Slow,
    /// Between cycles: the dispersion of the particles' velocities, and then the mean size of those that grow.
    Moments,
    /// One that a physics module declares, by its number.
    Module(usize),
}

/// Of a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Half {
    First,
    Second,
}

/// A scalar and a vector for each cell of each block, ghosts included. At a wall the vector is mirrored.
#[derive(Clone, Copy)]
pub struct CellField {
    pub name: &'static str,
    pub role: Role,
    /// Of the scalar and of the vector.
    pub dimensions: [Dimension; 2],
    /// The array of a snapshot that holds its scalar.
    pub saved_as: Option<&'static str>,
}

/// Who reads a field.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Kernels that bind it by itself.
    Bound,
    /// The gas's stages, beside the gas.
    Staged,
    /// Particles, at their places.
    Gathered,
    /// Each stage adds its vector to the gas's acceleration.
    GasAcceleration,
    /// Each stage adds its vector to the force on the gas, per unit of background density.
    GasForce,
    /// Particles take its vector as an acceleration, in [`Step::PullDust`](super::Step::PullDust).
    DustAcceleration,
}

impl Role {
    pub fn is_staged(self) -> bool {
        matches!(self, Self::Staged | Self::GasAcceleration | Self::GasForce)
    }

    pub fn is_gathered(self) -> bool {
        matches!(self, Self::Gathered | Self::DustAcceleration)
    }
}

/// The array of a snapshot that holds an ideal gas's pressure.
pub const PRESSURE: &str = "gas_pressure";

/// The one that holds the potential of self-gravity.
pub const POTENTIAL: &str = "potential";

/// Those that hold [`Field::Moments`].
pub const DISPERSION: &str = "dust_dispersion";
pub const MEAN_SIZE: &str = "dust_size";

impl Field {
    /// The gas and its stages, each with its energy.
    pub const STATES: [[Self; 2]; 3] =
        [[Self::Gas, Self::Energy], [Self::StageA, Self::EnergyA], [Self::StageB, Self::EnergyB]];

    /// `modules` are the fields that the modules declare. Of the core's, the host reads only those that have dimensions
    /// here.
    pub fn declaration(self, modules: &[CellField]) -> CellField {
        use Role::{Bound, Gathered, Staged};
        let field = |name, role| CellField { name, role, dimensions: [Dimension::NONE; 2], saved_as: None };
        let moving = |name, scalar| CellField { dimensions: [scalar, Dimension::SPEED], ..field(name, Bound) };
        match self {
            Self::Gas => moving("gas", Dimension::NONE),
            Self::StageA => moving("stage_a", Dimension::DENSITY),
            Self::StageB => field("stage_b", Bound),
            Self::Energy => CellField { saved_as: Some(PRESSURE), ..field("energy", Staged) },
            Self::EnergyA | Self::EnergyB => field("stage_energy", Staged),
            Self::Sound => field("sound", Gathered),
            Self::Start => field("start", Staged),
            Self::Seen => field("seen", Gathered),
            Self::Response => field("response", Gathered),
            Self::MeanChange => field("mean_change", Staged),
            Self::Crossed => field("crossed", Staged),
            Self::Flow => field("flow", Gathered),
            Self::RingFlow(_) => field("ring_flow", Gathered),
            Self::Load => field("load", Bound),
            Self::Drag => field("drag", Staged),
            Self::Cross(_) => field("cross", Staged),
            Self::EdgeFlux => field("edge_flux", Staged),
            Self::Viscous => field("viscous", Staged),
            Self::Slow => field("slow", Staged),
            Self::Moments => CellField { dimensions: [Dimension::SPEED, Dimension::NONE], ..field("moments", Bound) },
            Self::Module(number) => modules[number],
        }
    }
}
