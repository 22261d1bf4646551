//! Where and when a run starts.

use std::path::Path;
use std::path::PathBuf;

use super::{FromSnapshot, Setup};
use crate::formula::Formula;

/// When a run starts, and what it takes from its snapshot.
#[derive(Clone, Debug)]
pub struct Start {
    /// Its gas and particles replace the initial state.
    pub snapshot: Option<PathBuf>,
    pub time: f64,
    /// The snapshot's own time stands for `time`.
    pub continues: bool,
    /// By species, where the config says.
    pub dust: Vec<Option<FromSnapshot>>,

    /// The config leaves the formula out, so the loaded gas may stand for it.
    pub lacks_density: bool,
    pub lacks_velocity: bool,
    /// By species.
    pub in_loaded_gas: Vec<InLoadedGas>,

    /// `output.diagnostics_every` is left out, and so follows the length of the run.
    pub has_usual_rows: bool,
    /// Reads the config beside a snapshot of the first release, which does not say where its shear and planets stood.
    pub read_writer: fn(&Path) -> Option<Setup>,
}

/// A species' formulas that depend on the gas of a snapshot: on `rho` and `cs`, and on its velocity `v1`, `v2`, `v3`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct InLoadedGas {
    pub density: Option<Formula>,
    pub velocity: Option<[Formula; 3]>,
}

impl Start {
    pub fn choice(&self, species: usize) -> Option<FromSnapshot> {
        self.dust.get(species).copied().flatten()
    }

    /// Starts from the config's formulas after all.
    pub fn forget_snapshot(&mut self) {
        (self.snapshot, self.continues) = (None, false);
        self.dust.clear();
    }
}

/// The fastest streaming eigenmode of a uniform, unstratified shearing box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Perturbation {
    /// Relative to the density of the first species.
    pub amplitude: f64,
    /// Waves across x and z.
    pub waves: [u32; 2],
}
