//! What physics modules add to a run. docs/architecture.md walks through one.

use std::sync::Arc;

use super::{CellField, Dimension, Field, Holding, Launch, Role, Scratch, Tally};
use crate::formula::Formula;

/// Names are shared by all modules. A shader's buffer takes the field or the list of its name, or `gas`, `sums` or
/// `scratch`.
#[derive(Default)]
pub struct Declaration {
    /// Accelerations of gas and dust, of the position, the time and the angles of orbits.
    pub pulls: Vec<[Formula; 3]>,
    /// The same for the gas alone.
    pub gas_pulls: Vec<[Formula; 3]>,
    /// Where those pulls are too steep for one kick.
    pub close_passes: Vec<ClosePass>,
    /// A Courant number per unit time that the gas's step must keep to, whatever the flow.
    pub least_gas_rate: f64,
    /// One over the longest automatic cycle of several steps.
    pub least_cycle_rate: f64,
    pub adds_particles: bool,
    pub fields: Vec<CellField>,
    pub lists: Vec<List>,
    pub kernels: Vec<DeclaredKernel>,
    pub tallies: Vec<(&'static str, Arc<Tally>)>,
    pub columns: Vec<Column>,
    pub routines: Vec<Routine>,
    /// One module at most has one.
    pub scratch: Option<Scratch>,
    /// Entries of the *ledger*, each four 64-bit integers, in which blocks add up what they exchange with bodies. One module
    /// at most has any.
    pub ledger: usize,
}

pub struct DeclaredKernel {
    pub name: &'static str,
    /// They run one after another.
    pub launches: Vec<Launch>,
}

/// The surroundings of a body, through which particles fly in short steps.
pub struct ClosePass {
    /// A rate, from the position and the velocity: a particle flies if this times the cycle's length is above 1.
    pub urgency: Formula,
    /// Steps of the flight per unit time.
    pub pace: Formula,
    /// Of the first coordinate.
    pub range: [f64; 2],
    /// The size of the gradient of its pull, if that is to shorten the cycles of particles that cannot fly.
    pub steepness: Option<Formula>,
}

/// Of diagnostics.csv.
pub struct Column {
    pub name: String,
    pub place: ColumnPlace,
}

/// Columns keep their order between releases, so that a resumed run can append to its table.
#[derive(Clone, Copy, PartialEq)]
pub enum ColumnPlace {
    /// Before the user's diagnostics, and after them.
    BeforeUsers,
    AfterUsers,
    AfterCadence,
    Last,
}

impl ColumnPlace {
    pub fn named(self, name: impl Into<String>) -> Column {
        Column { name: name.into(), place: self }
    }
}

/// Work on the device that is part of the step.
pub struct Routine {
    pub turn: Turn,
    /// Cycles end exactly at this time, and `each_cycle` runs in those that follow.
    pub start: f64,
    /// With the particles at the middle of the cycle, before their drag is deposited.
    pub each_cycle: Vec<Step>,
    /// With the clock's span at zero: before a snapshot, and before the first cycle, which keeps to the rates that it
    /// raises.
    pub between_cycles: Vec<Step>,
    /// Whether, once it has started, a cycle must be one gas step.
    pub needs_every_step: bool,
}

/// Routines run in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Turn {
    BeforeGravity,
    Gravity,
    AfterGravity,
}

#[derive(Clone, Copy)]
pub enum Step {
    Kernel(&'static str),
    /// Fills a field's first ghosts.
    Fill(&'static str),
    /// Leaves the mass of the dust with feedback in the first part of `sums`, scaled as losses are. The next kernel
    /// must take it from there.
    DepositMass,
    /// The particles take their [`Role::DustAcceleration`], and add to their drag what it passes on to the gas.
    PullDust,
    Regroup([Holding; 2]),
    /// Fills the gas's ghosts again, after a kernel has changed its cells.
    FillGas,
    /// Between cycles: readies an ideal gas's [`Field::Sound`].
    ViewSound,
    /// Between cycles: gives [`Field::Seen`] the ghosts that particles read, once a kernel has written its cells.
    SpreadView,
    /// Gives each rank the sum of all ranks' ledgers.
    ShareLedger,
}

/// Numbers that all blocks read. The host writes them, or a kernel that runs once for the whole rank.
pub struct List {
    pub name: &'static str,
    pub length: usize,
    /// Of each number in turn, and then from the first again.
    pub dimensions: Vec<Dimension>,
}

impl List {
    pub fn new(name: &'static str, length: usize, dimension: Dimension) -> Self {
        Self { name, length, dimensions: vec![dimension] }
    }
}

impl Declaration {
    pub fn join(mut self, other: Self) -> Self {
        self.pulls.extend(other.pulls);
        self.gas_pulls.extend(other.gas_pulls);
        self.close_passes.extend(other.close_passes);
        self.least_gas_rate = self.least_gas_rate.max(other.least_gas_rate);
        self.least_cycle_rate = self.least_cycle_rate.max(other.least_cycle_rate);
        self.adds_particles |= other.adds_particles;
        self.fields.extend(other.fields);
        self.lists.extend(other.lists);
        self.kernels.extend(other.kernels);
        self.tallies.extend(other.tallies);
        self.columns.extend(other.columns);
        self.routines.extend(other.routines);
        self.routines.sort_by_key(|routine| routine.turn);
        self.scratch = self.scratch.or(other.scratch);
        self.ledger = self.ledger.max(other.ledger);
        self
    }

    pub fn has_forces(&self) -> bool {
        !(self.pulls.is_empty() && self.gas_pulls.is_empty() && self.fields.is_empty())
    }

    /// The modules' own.
    pub fn fields(&self) -> impl Iterator<Item = (Field, &CellField)> {
        (0..).map(Field::Module).zip(&self.fields)
    }

    /// Of the core's fields too.
    pub fn about(&self, field: Field) -> CellField {
        field.declaration(&self.fields)
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = Field> {
        self.fields().filter(move |(_, about)| about.role == role).map(|(field, _)| field)
    }

    /// Those that the gas's stages read.
    pub fn on_gas(&self) -> impl Iterator<Item = Field> {
        self.with_role(Role::GasAcceleration).chain(self.with_role(Role::GasForce))
    }

    pub fn list(&self, name: &str) -> usize {
        number_of(self.lists.iter().map(|list| list.name), name)
    }

    /// The number of the list of [`Paths`](super::Paths), if there is one.
    pub fn paths(&self) -> Option<usize> {
        self.lists.iter().position(|list| list.name == super::PATHS)
    }

    pub fn field(&self, name: &str) -> Field {
        Field::Module(number_of(self.fields.iter().map(|field| field.name), name))
    }

    pub fn kernel(&self, name: &str) -> usize {
        number_of(self.kernels.iter().map(|kernel| kernel.name), name)
    }

    pub fn tally(&self, name: &str) -> Arc<Tally> {
        self.tallies[number_of(self.tallies.iter().map(|tally| tally.0), name)].1.clone()
    }
}

fn number_of(mut names: impl Iterator<Item = &'static str>, name: &str) -> usize {
    names.position(|own| own == name).unwrap_or_else(|| panic!("no module declares `{name}`"))
}
