//! What a physics module adds to a run. docs/architecture.md walks through one.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use serde_json::Value;

use super::{Dimension, Field, Pass, Scale, Tally, Workshop};
use crate::config::Setup;
use crate::cpu::{Context, Fields};
use crate::error::Result;
use crate::formula::Formula;

/// A module's settings, as a config gives them.
pub(crate) trait Physics: Debug + Send + Sync + RefUnwindSafe {
    /// Its key in a checkpoint.
    fn name(&self) -> &'static str;
    /// Each key with its value in words, to tell whether a resumed run is the same.
    fn settings(&self) -> Vec<(&'static str, String)>;
    /// The same in a back end's own units.
    fn rescaled(&self, scale: Scale) -> Arc<dyn Physics>;
    fn declare(&self, setup: &Setup) -> Declaration;

    /// Work on the host between cycles: before the first, and then after as many steps as it returns. Checkpoints keep
    /// `state`, which starts as null.
    fn attend(&self, _workshop: &mut Workshop, _state: &mut Value) -> Result<u32> {
        Ok(u32::MAX)
    }

    /// Fills its lists and fields again from its state, on blocks that have just been loaded.
    fn restore(&self, _workshop: &mut Workshop, _state: &Value) -> Result<()> {
        Ok(())
    }

    /// The values of the columns that it declares.
    fn measure(&self, _workshop: &mut Workshop) -> Result<Vec<f64>> {
        Ok(Vec::new())
    }
}

/// Names are shared by all modules. A shader's buffer takes the field or the list of its name, or `gas`.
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
}

/// A quad for each cell of each block, ghosts included.
pub(crate) struct CellField {
    pub name: &'static str,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// Each stage adds its last three parts to the gas's acceleration.
    GasAcceleration,
}

/// Numbers that the host writes and all blocks read.
pub(crate) struct List {
    pub name: &'static str,
    pub length: usize,
    pub dimension: Dimension,
}

pub(crate) struct DeclaredKernel {
    /// Of its entry point, and in profiles.
    pub name: &'static str,
    /// WGSL, with the directives and the prelude of any other shader.
    pub source: &'static str,
    pub constants: Vec<(&'static str, String)>,
    pub extent: Over,
    pub twin: fn(Context, &mut Fields),
}

#[derive(Clone, Copy)]
pub(crate) enum Over {
    /// Those of each block, and up to this many ghosts.
    Cells { margin: i64 },
}

/// The released [`Field`] cannot gain variants, so declared fields take the numbers that no axis has.
const FIRST_FIELD: usize = 3;

impl Declaration {
    /// Of all the modules together.
    pub fn of(modules: &[Arc<dyn Physics>], setup: &Setup) -> Self {
        modules.iter().map(|module| module.declare(setup)).fold(Self::default(), |mut all, own| {
            all.gas_pulls.extend(own.gas_pulls);
            all.fields.extend(own.fields);
            all.lists.extend(own.lists);
            all.kernels.extend(own.kernels);
            all.tallies.extend(own.tallies);
            all.columns.extend(own.columns);
            all
        })
    }

    pub fn fields(&self) -> impl Iterator<Item = (Field, &CellField)> {
        (FIRST_FIELD..).map(Field::Cross).zip(&self.fields)
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = Field> {
        self.fields().filter(move |(_, about)| about.role == role).map(|(field, _)| field)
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
