//! The kernels of a step. `shaders.rs` declares the shader of each, and the twin has a function of the same name.

use super::{Deposit, Moment, Part};
use crate::declaration::{Field, Half};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StageKind {
    /// Runge-Kutta, from the step's first state.
    First,
    /// Runge-Kutta, from an earlier stage.
    Later,
    /// CTU: to the half step, recording each axis's [`Field::Cross`].
    Predict,
    /// CTU: the whole step, from corner-coupled states.
    Correct,
}

/// `out = Gas + weight * (state - Gas + dt * rate(state))`; CTU leaves out `state - Gas`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stage {
    pub kind: StageKind,
    pub state: Field,
    pub out: Field,
    pub weight: f64,
    /// When the forces act.
    pub moment: Moment,
    /// The last stage also damps, checks the state and measures the Courant rate.
    pub is_last: bool,
    /// The shares of the step at which its state and its result stand.
    pub reached: [f64; 2],
    /// How much of a change to its result is left at the end of the step.
    pub lasting_share: f64,
}

/// Which gas the particles see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    Now,
    /// The mean of the gas and its first Runge-Kutta stage.
    Mean,
    /// CTU's half step.
    Half,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Push {
    /// Finishes the last cycle, then drifts to the middle of this one and kicks.
    Stiff,
    /// Finishes the last cycle, then estimates the drag explicitly.
    Estimate,
    /// The paper's drift to the middle and kick.
    Kick,
}

impl Push {
    pub fn deposit(self) -> Deposit {
        if self == Self::Estimate { Deposit::Estimate } else { Deposit::Drag }
    }
}

/// A mean over the dust around a cell, weighted by mass. Each has its place in [`Field::Moments`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mean {
    /// The rms of the particles' velocities, each less that of the census at its place.
    Dispersion,
    /// The geometric mean of their sizes.
    Size,
}

/// A cell with less than this share of the heaviest particle's mass has no [`Mean`]: the sums' rounding would swamp it.
pub const FAINTEST: f64 = 1.0 / (1 << 18) as f64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kernel {
    Copy {
        from: Field,
        to: Field,
    },
    /// Moves each ring of a field along its orbit for half the cycle, into [`Field::StageA`].
    Shift(Field),
    Viscosity {
        state: Field,
    },
    Stage(Stage),
    /// Finds [`Field::Slow`] for a stage in substeps, and starts [`Field::StageA`] from the gas.
    Advect {
        state: Field,
        moment: Moment,
        is_last: bool,
    },
    /// Moves the mass for a substep. It leaves the pressure and the gains in [`Field::StageB`], unless it closes the stage.
    Compress {
        part: Part,
        is_last: bool,
    },
    /// Takes those gains into [`Field::StageA`], and then the forces of a substep.
    Accelerate {
        is_last: bool,
    },
    /// Measures what decides whether the next cycle takes substeps, and how many.
    Survey,
    /// Makes the two radial ends of a shearing box agree on the mass that crossed them.
    MendEdges,
    View(View),
    Respond,
    Push(Push),
    /// Loads the particles' payloads with their mass and momentum.
    Census,
    /// Leaves the census's density and momentum in [`Field::Seen`].
    ViewCensus,
    /// Beyond the ends that are not periodic, gives [`Field::Seen`] its nearest values.
    ExtendView,
    /// Loads the particles' payloads with their mass times what is averaged.
    LoadMean(Mean),
    /// Divides those sums by the census's mass, and clears them.
    ResolveMean(Mean),
    /// Adds the particles' payloads to the grid, as integers.
    Scatter(Deposit),
    /// Turns those sums into a field, and clears them.
    Resolve(Deposit),
    /// Sharpens [`Field::Load`] into [`Field::Drag`].
    FilterDrag,
    /// Leaves in [`Field::Response`] what the second kicks are fitted to.
    ViewHeaviness,
    /// Damps the shortest waves in heavy dust, into [`Field::StageA`] and [`Field::Response`].
    Damp,
    /// Readies [`Field::Flow`].
    ViewFlow,
    /// Readies a [`Field::RingFlow`], before its shift.
    ViewRingFlow(Half),
    /// Adds up the gas's mass.
    WeighGas,
    /// Scales all densities so that this mass becomes the one that is kept.
    RestoreMass,
    /// Adds the particles' masses to the scatter's sums.
    DepositMass,
    /// Splits a module's acceleration between each particle's momentum and its payload.
    TakePull,
    /// Lowers the clock's loading to what the deposit shows; see heavy.rs.
    JudgeLoading,
    /// Kicks the particles in heavy cells again. They may have taken a module's pull since their first kick.
    Refit {
        is_pulled: bool,
    },
    /// Finds how much further the gas's fluxes carry each tight particle than its drift will; see tight.rs.
    Carry {
        is_pulled: bool,
    },
    /// Loads each particle's payload with the inertia and the momentum that it takes from the response.
    TakeResponse,
    /// Corrects the gas and the response by those sums, with the weight of this pass.
    Refine(usize),
    /// Copies [`Field::StageA`] into a field, but for the ghosts.
    CopyInterior {
        to: Field,
    },
    /// Readies [`Field::Sound`].
    ViewSound,
    /// Loads each particle's payload with the energy that drag has taken from it: in its kick, or else as it takes up its
    /// share of the gas's change over the cycle.
    TakeWork {
        is_kick: bool,
    },
    /// Starts each cell's sum of friction with the first of those deposits.
    BeginFriction,
    /// Adds the second. Less the work that the stages have done on the gas, that is the heat, which this sums by its sign.
    SumFriction,
    /// Heats the gas by it. The cells that it heats make up for those that it would cool.
    AddFriction,
    /// One that a physics module declares, by its number.
    Module(usize),
}

impl Kernel {
    /// Whether it adds something of each particle to the sums.
    pub fn is_scatter(self) -> bool {
        matches!(self, Self::Scatter(_) | Self::DepositMass)
    }

    /// For profiles.
    pub fn name(self) -> &'static str {
        match self {
            Self::Copy { .. } | Self::CopyInterior { .. } => "copy",
            Self::Shift(_) => "shift",
            Self::Viscosity { .. } => "viscosity",
            Self::Stage(_) => "stage",
            Self::Advect { .. } => "advect",
            Self::Compress { .. } => "compress",
            Self::Accelerate { .. } => "accelerate",
            Self::Survey => "survey",
            Self::MendEdges => "edges",
            Self::View(_) | Self::ViewHeaviness | Self::ViewFlow | Self::ViewRingFlow(_) | Self::ViewSound => "view",
            Self::Respond => "respond",
            Self::Push(_) => "push",
            Self::Census | Self::ViewCensus | Self::ExtendView | Self::LoadMean(_) | Self::ResolveMean(_) => "census",
            Self::Scatter(_) => "scatter",
            Self::Resolve(_) => "resolve",
            Self::FilterDrag => "filter",
            Self::Damp => "damp",
            Self::WeighGas | Self::RestoreMass => "keep mass",
            Self::JudgeLoading => "clock",
            Self::Refit { .. } => "refit",
            Self::Carry { .. } => "carry",
            Self::TakeResponse | Self::Refine(_) => "refine",
            Self::DepositMass => "weigh dust",
            Self::TakePull => "pull dust",
            Self::TakeWork { .. } | Self::BeginFriction | Self::SumFriction | Self::AddFriction => "friction",
            Self::Module(_) => "modules",
        }
    }
}
