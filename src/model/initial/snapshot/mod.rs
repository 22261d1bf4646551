//! A snapshot as the start of a new run.

mod grains;
mod origin;
mod regrid;
mod stand_in;
mod timing;

use std::path::Path;

pub use origin::{Origin, Taken};
pub use stand_in::{dust_in_loaded_gas, stand_in};
pub use timing::Timing;

use crate::declaration::PRESSURE;
use crate::error::{Error, Result};
use crate::files::Npz;
use crate::mesh::Quad;
use crate::setup::Setup;
use grains::Grains;
use regrid::Mapping;

/// A snapshot's gas and particles, fitted to a set-up.
pub struct Stored {
    /// Density and velocity in full, by the number of the cell.
    pub gas: Vec<Quad>,
    /// p / rho, if the gas is ideal and the snapshot has a pressure.
    pub temperatures: Option<Vec<f64>>,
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
        let has_pressure = setup.ideal_gas().is_some() && snapshot.file.contains(PRESSURE);
        let temperatures = has_pressure.then(|| mapping.temperatures(&snapshot, &setup.gas.sound_speed)).transpose()?;
        Ok(Self {
            temperatures,
            gas: mapping.gas(&snapshot)?,
            grains: Grains::read(&snapshot, mapping, setup, origin)?,
        })
    }
}

impl<'a> Snapshot<'a> {
    fn open(path: &'a Path) -> Result<Self> {
        Ok(Self { path, file: Npz::open(path)? })
    }

    fn refusal(&self, cause: impl Into<String>, help: &str) -> Error {
        Error::input(cause.into()).at(self.path.display()).help(help)
    }

    fn floats(&self, name: &str, length: usize) -> Result<Vec<f64>> {
        let values = if length == 0 { Vec::new() } else { self.file.floats(name)?.values };
        if values.len() != length || values.iter().any(|value| !value.is_finite()) {
            let cause = format!("`{name}` must hold {length} finite numbers");
            return Err(self.refusal(cause, "use a snapshot of a healthy run"));
        }
        Ok(values)
    }

    fn scalar(&self, name: &str) -> Result<Option<f64>> {
        self.file.contains(name).then(|| Ok(self.floats(name, 1)?[0])).transpose()
    }
}
