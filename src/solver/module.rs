//! What a physics module adds to a run. docs/architecture.md walks through one.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use num_complex::Complex64;
use serde_json::Value;

use super::{Dimension, Field, Holding, Model, Pass, Scale, Scratch, Share, Tally, Workshop};
use crate::config::{Extensions, Scene, Setup};
use crate::cpu::{Context, Parts};
use crate::error::Result;
use crate::formula::Formula;
use crate::state::{Clock, IdealGas, Peaks};

/// A module's settings, as a config gives them.
pub(crate) trait Physics: Debug + Send + Sync + RefUnwindSafe {
    /// Its key in a checkpoint.
    fn name(&self) -> &'static str;
    /// Each key with its value in words, to tell whether a resumed run is the same.
    fn settings(&self) -> Vec<(&'static str, String)>;
    /// The same in a back end's own units.
    fn rescaled(&self, scale: Scale) -> Arc<dyn Physics>;
    fn declare(&self, setup: Scene, share: Share) -> Declaration;

    /// If it gives the gas an energy equation. It must then declare the fields of [`Role::Energy`].
    fn ideal_gas(&self) -> Option<&IdealGas> {
        None
    }

    /// A steady part of its acceleration of the gas along z, which the background is then to balance. Its kernels must leave
    /// that part out.
    fn steady_pull(&self, _setup: Scene) -> Option<Formula> {
        None
    }

    /// Work on the host between cycles: before the first, and then after as many steps as it returns. Checkpoints keep
    /// `state`, which starts as null.
    fn attend(&self, _workshop: &mut Workshop, _state: &mut Value) -> Result<u32> {
        Ok(u32::MAX)
    }

    /// Fills its lists and fields again from its state, on blocks that have just been loaded.
    fn restore(&self, _workshop: &mut Workshop, _state: &Value) -> Result<()> {
        Ok(())
    }

    /// What run.json says under its name.
    fn record(&self, _setup: Scene) -> Option<Value> {
        None
    }

    /// Lines for `graindrift check`, each a label and a text.
    fn describe(&self, _setup: Scene) -> Vec<(&'static str, String)> {
        Vec::new()
    }

    /// The values of the columns that it declares.
    fn measure(&self, _workshop: &mut Workshop) -> Result<Vec<f64>> {
        Ok(Vec::new())
    }
}

/// Names are shared by all modules. A shader's buffer takes the field or the list of its name, or `gas`, `sums` or
/// `scratch`.
#[derive(Default)]
pub(crate) struct Declaration {
    /// Accelerations of the gas alone, of the position and the time.
    pub gas_pulls: Vec<[Formula; 3]>,
    pub fields: Vec<CellField>,
    pub lists: Vec<List>,
    pub kernels: Vec<DeclaredKernel>,
    pub tallies: Vec<(&'static str, Arc<Tally>)>,
    /// For the right end of diagnostics.csv.
    pub columns: Vec<&'static str>,
    pub routines: Vec<Routine>,
    /// One module at most has one.
    pub scratch: Option<Scratch>,
    /// Those of `columns` that stand at the very end, as the table of an older run lacks them.
    pub last_columns: Vec<&'static str>,
}

/// A scalar and a vector for each cell of each block, ghosts included. At a wall the vector is mirrored.
pub(crate) struct CellField {
    pub name: &'static str,
    pub role: Role,
    pub dimensions: [Dimension; 2],
    /// The array of a snapshot that holds its scalar.
    pub saved_as: Option<&'static str>,
}

/// What the engine does with a field's vector.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// Each stage adds it to the gas's acceleration.
    GasAcceleration,
    /// Each stage adds it to the force on the gas, per unit of background density.
    GasForce,
    /// Particles gather it in [`Step::PullDust`].
    DustAcceleration,
    /// Its scalar is an ideal gas's energy. One is declared for the gas, and then one for each earlier stage.
    Energy,
    /// Its scalar is the `cs` of stopping times.
    Sound,
    None,
}

/// Work on the device that is part of the step.
pub(crate) struct Routine {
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

#[derive(Clone, Copy)]
pub(crate) enum Step {
    Kernel(&'static str),
    /// Fills a field's first ghosts.
    Fill(&'static str),
    /// Leaves the mass of the dust with feedback in the first part of `sums`, scaled as losses are. The next kernel
    /// must take it from there.
    DepositMass,
    /// The particles take their [`Role::DustAcceleration`], and add to their drag what it passes on to the gas.
    PullDust,
    Regroup([Holding; 2]),
}

/// Numbers that the host writes and all blocks read.
pub(crate) struct List {
    pub name: &'static str,
    pub length: usize,
    pub dimension: Dimension,
}

pub(crate) struct DeclaredKernel {
    pub name: &'static str,
    /// They run one after another.
    pub launches: Vec<Launch>,
    pub twin: TwinKernel,
}

pub(crate) struct Launch {
    /// WGSL, with the directives and the prelude of any other shader.
    pub source: &'static str,
    pub entry: &'static str,
    pub constants: Vec<(&'static str, String)>,
    /// For `#unroll`.
    pub loops: Vec<(&'static str, Vec<i64>)>,
    pub extent: Over,
}

#[derive(Clone, Copy)]
pub(crate) enum Over {
    /// Those of each block, and up to this many ghosts.
    Cells { margin: i64 },
    /// This many threads, once for the whole rank.
    Items(usize),
}

type OnBlock = dyn Fn(Context, Parts) -> Peaks + Send + Sync + RefUnwindSafe + UnwindSafe;
type OnScratch = dyn Fn(&Model, &Clock, &mut [Complex64]) + Send + Sync + RefUnwindSafe + UnwindSafe;

pub(crate) enum TwinKernel {
    EachBlock(Box<OnBlock>),
    Scratch(Box<OnScratch>),
}

/// The released [`Field`] cannot gain variants, so declared fields take the numbers that no axis has.
const FIRST_FIELD: usize = 3;

impl Declaration {
    /// Of all the modules together.
    pub fn of(extensions: &Extensions, setup: &Setup) -> Self {
        let mesh = extensions.mesh(setup);
        extensions.modules.iter().map(|module| module.declare(Scene::new(setup, &mesh), extensions.share)).fold(
            Self::default(),
            |mut all, own| {
                all.gas_pulls.extend(own.gas_pulls);
                all.fields.extend(own.fields);
                all.lists.extend(own.lists);
                all.kernels.extend(own.kernels);
                all.tallies.extend(own.tallies);
                all.columns.extend(own.columns);
                all.routines.extend(own.routines);
                all.scratch = all.scratch.or(own.scratch);
                all.last_columns.extend(own.last_columns);
                all
            },
        )
    }

    pub fn fields(&self) -> impl Iterator<Item = (Field, &CellField)> {
        (FIRST_FIELD..).map(Field::Cross).zip(&self.fields)
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = Field> {
        self.fields().filter(move |(_, about)| about.role == role).map(|(field, _)| field)
    }

    /// Those that the gas's stages read.
    pub fn on_gas(&self) -> impl Iterator<Item = Field> {
        self.with_role(Role::GasAcceleration).chain(self.with_role(Role::GasForce))
    }

    /// How many share a buffer with the engine's own.
    pub fn sharers(&self) -> usize {
        self.on_gas().chain(self.with_role(Role::Energy)).chain(self.with_role(Role::Sound)).count()
    }

    /// Those that snapshots hold, with their arrays' names.
    pub fn saved(&self) -> impl Iterator<Item = (Field, &'static str)> {
        self.fields().filter_map(|(field, about)| Some((field, about.saved_as?)))
    }

    pub fn role_of(&self, field: Field) -> Option<Role> {
        self.fields().find(|(own, _)| *own == field).map(|(_, about)| about.role)
    }

    pub fn field(&self, name: &str) -> Field {
        Field::Cross(FIRST_FIELD + place(self.fields.iter().map(|field| field.name), name))
    }

    pub fn list(&self, name: &str) -> usize {
        place(self.lists.iter().map(|list| list.name), name)
    }

    pub fn pass(&self, name: &str) -> Pass {
        Pass::Declared(place(self.kernels.iter().map(|kernel| kernel.name), name))
    }

    pub fn tally(&self, name: &str) -> Arc<Tally> {
        self.tallies[place(self.tallies.iter().map(|tally| tally.0), name)].1.clone()
    }
}

fn place(mut names: impl Iterator<Item = &'static str>, name: &str) -> usize {
    names.position(|own| own == name).unwrap_or_else(|| panic!("no module declares `{name}`"))
}
