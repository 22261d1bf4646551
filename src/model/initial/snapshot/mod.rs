//! A snapshot as the start of a new run.

mod gas;
mod grains;
mod lift;
mod origin;
mod regrid;
mod rows;
mod span;
mod stand_in;
mod tiling;
mod timing;

use std::ops::Range;
use std::path::{Path, PathBuf};

pub use origin::{Origin, Taken};
pub use stand_in::{dust_in_loaded_gas, stand_in};
pub use timing::Timing;

use crate::error::{Error, Result};
use crate::files::{Npz, Sliced};
use crate::keys::Word;
use crate::mesh::Geometry;
use crate::setup::Setup;
use gas::Gas;
use grains::Grains;
use regrid::Mapping;

const HEALTHY: &str = "use a snapshot of a healthy run";

/// A snapshot's gas and particles, fitted to a set-up. They are read as they are asked for.
pub struct Stored {
    pub gas: Gas,
    pub grains: Grains,
}

struct Snapshot<'a> {
    path: &'a Path,
    file: Npz,
}

impl Stored {
    pub(super) fn read(path: &Path, setup: &Setup, origin: &Origin) -> Result<Self> {
        let snapshot = Snapshot::open(path)?;
        let mapping = Mapping::new(&snapshot, setup)?;
        let grains = Grains::read(&snapshot, &mapping, setup, origin)?;
        Ok(Self { gas: Gas::open(&snapshot, mapping, setup)?, grains })
    }
}

fn refusal(path: &Path, cause: impl Into<String>, help: &str) -> Error {
    Error::input(cause.into()).at(path.display()).help(help)
}

/// An array of finite numbers, of which parts are read.
struct Floats {
    path: PathBuf,
    name: String,
    values: Sliced<f64>,
}

impl Floats {
    fn get(&self, places: Range<usize>) -> Result<Vec<f64>> {
        let values = self.values.get(places)?;
        if values.iter().all(|value| value.is_finite()) { Ok(values) } else { Err(self.unfit(self.values.length)) }
    }

    fn unfit(&self, length: usize) -> Error {
        refusal(&self.path, format!("`{}` must hold {length} finite numbers", self.name), HEALTHY)
    }
}

impl<'a> Snapshot<'a> {
    fn open(path: &'a Path) -> Result<Self> {
        Ok(Self { path, file: Npz::open(path)? })
    }

    fn refusal(&self, cause: impl Into<String>, help: &str) -> Error {
        refusal(self.path, cause, help)
    }

    fn sliced(&self, name: &str, length: usize) -> Result<Floats> {
        let array = Floats { path: self.path.into(), name: name.into(), values: self.file.sliced_floats(name)? };
        if array.values.length == length { Ok(array) } else { Err(array.unfit(length)) }
    }

    fn floats(&self, name: &str, length: usize) -> Result<Vec<f64>> {
        if length == 0 { Ok(Vec::new()) } else { self.sliced(name, length)?.get(0..length) }
    }

    fn edges(&self, name: &str) -> Result<Vec<f64>> {
        let edges = self.file.floats(name)?.values;
        if edges.len() < 2 || !edges.windows(2).all(|pair| pair[0] < pair[1] && (pair[1] - pair[0]).is_finite()) {
            return Err(self.refusal(format!("`{name}` must rise"), "use the snapshot as it was written"));
        }
        Ok(edges)
    }

    /// None if it does not say.
    fn geometry(&self) -> Result<Option<Geometry>> {
        Ok(self.scalar("geometry")?.and_then(|number| Geometry::VALUES.get(number as usize).copied()))
    }

    /// Which axes were periodic, if it says.
    fn periodic(&self) -> Result<Option<[bool; 3]>> {
        let flags = self.file.contains("periodic").then(|| self.floats("periodic", 3)).transpose()?;
        Ok(flags.map(|flags| std::array::from_fn(|a| flags[a] != 0.0)))
    }

    fn scalar(&self, name: &str) -> Result<Option<f64>> {
        self.file.contains(name).then(|| Ok(self.floats(name, 1)?[0])).transpose()
    }
}
