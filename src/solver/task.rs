//! The pieces of work that a step is made of. Each back end implements every [`Kernel`] and [`Exchange`].

use super::{EnergyPass, Holding};
use crate::state::{Clock, Deposit, Loading};

/// Four numbers a cell: a scalar, then a vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Field {
    /// The gas's deviation from the background.
    Gas,
    /// The gas after a stage. Between cycles it receives the census: dust density and velocity.
    StageA,
    StageB,
    /// The gas at the start of the cycle.
    Start,
    /// The gas as particles see it: density, and velocity times the scale factors.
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
}

/// Of a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Half {
    First,
    Second,
}

/// A time within the cycle, as `span * a + remaining * b + dt * c` before its end; see [`Clock`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment(pub [f64; 3]);

impl Moment {
    pub const START: Self = Self([1.0, 0.0, 0.0]);
    pub const MIDDLE: Self = Self([0.5, 0.0, 0.0]);
    pub const END: Self = Self([0.0; 3]);

    /// A share of the way through the gas step.
    pub fn in_step(share: f64) -> Self {
        Self([0.0, 1.0, -share])
    }

    pub fn before_end(self, clock: &Clock) -> f64 {
        self.0[0] * clock.span + self.0[1] * clock.remaining + self.0[2] * clock.dt
    }
}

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

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kernel {
    Copy {
        from: Field,
        to: Field,
    },
    /// Moves each ring of gas along its orbit for half the cycle, into [`Field::StageA`].
    Shift,
    Viscosity {
        state: Field,
    },
    Stage(Stage),
    /// Makes the two radial ends of a shearing box agree on the mass that crossed them.
    MendEdges,
    View(View),
    Respond,
    Push(Push),
    /// Loads the particles' payloads with their mass and momentum.
    Census,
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
}

impl Push {
    pub fn deposit(self) -> Deposit {
        if self == Self::Estimate { Deposit::Estimate } else { Deposit::Drag }
    }
}

impl Kernel {
    /// For profiles.
    pub fn name(self) -> &'static str {
        match self {
            Self::Copy { .. } => "copy",
            Self::Shift => "shift",
            Self::Viscosity { .. } => "viscosity",
            Self::Stage(_) => "stage",
            Self::MendEdges => "edges",
            Self::View(_) | Self::ViewHeaviness | Self::ViewFlow | Self::ViewRingFlow(_) => "view",
            Self::Respond => "respond",
            Self::Push(_) => "push",
            Self::Census => "census",
            Self::Scatter(_) => "scatter",
            Self::Resolve(_) => "resolve",
            Self::FilterDrag => "filter",
            Self::Damp => "damp",
        }
    }
}

/// How a column is moved by a fraction of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remap {
    /// By the gas's own limited reconstruction.
    Limited,
    /// Between two cells: the transpose of the deposit's fold.
    Linear,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Exchange {
    Fill { field: Field, remap: Remap, moment: Moment },
    Fold,
    ShearFold(Moment),
}

impl Exchange {
    /// 0, 1 or 2: exchanges of one kind share their routes.
    pub fn kind(self) -> usize {
        match self {
            Self::Fill { .. } => 0,
            Self::Fold => 1,
            Self::ShearFold(_) => 2,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Work {
    Kernel(Kernel),
    Exchange(Exchange),
    /// Hands particles to the blocks that they have entered.
    Migrate,
    /// Agrees the peaks between ranks.
    SharePeaks,
}

/// In which steps a task runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    Step,
    CycleStart,
    CycleEnd,
    /// The start of a cycle whose loading is at least this.
    LoadedStart(Loading),
    /// The end of such a cycle.
    LoadedEnd(Loading),
    /// Whatever the clock says.
    Open,
}

impl Gate {
    pub fn is_open(self, clock: &Clock) -> bool {
        match self {
            Self::Step => clock.is_running,
            Self::CycleStart => clock.is_running && clock.starts_cycle,
            Self::CycleEnd => clock.is_running && clock.steps_left == 0,
            Self::LoadedStart(least) => Self::CycleStart.is_open(clock) && clock.loading >= least,
            Self::LoadedEnd(least) => Self::CycleEnd.is_open(clock) && clock.loading >= least,
            Self::Open => true,
        }
    }

    /// The least at which it opens.
    pub fn loading(self) -> Loading {
        if let Self::LoadedStart(least) | Self::LoadedEnd(least) = self { least } else { Loading::Light }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Task {
    pub gate: Gate,
    pub work: Work,
}

/// A kernel over all blocks that [`Kernel`] has no variant for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(hidden)]
#[non_exhaustive]
pub enum Pass {
    /// Adds up the gas's mass.
    Weigh,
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
    Energy(EnergyPass),
    /// A physics module's kernel, by its number.
    Declared(usize),
}

impl Pass {
    /// For profiles.
    pub fn name(self) -> &'static str {
        match self {
            Self::Weigh | Self::RestoreMass => "keep mass",
            Self::JudgeLoading => "clock",
            Self::Refit { .. } => "refit",
            Self::Carry { .. } => "carry",
            Self::TakeResponse | Self::Refine(_) => "refine",
            Self::DepositMass => "weigh dust",
            Self::TakePull => "pull dust",
            Self::Energy(_) => "energy",
            Self::Declared(_) => "modules",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Action {
    Work(Work),
    Pass(Pass),
    /// Adds up the ranks' results of [`Pass::Weigh`].
    ShareWeight,
    /// Trades the scratch between ranks, from one holding to the other.
    Regroup([Holding; 2]),
}

/// A line of the plan.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Order {
    pub gate: Gate,
    pub action: Action,
}
