//! RADMC-3D's text inputs for one snapshot, in cgs. It knows Cartesian and spherical grids only.

mod angles;
mod cones;
mod files;
mod heights;
mod layers;
mod mesh;
mod physics;
mod populations;

use std::path::{Path, PathBuf};

use super::Warn;
use crate::error::{Error, Result};
use crate::mesh::{Axis, Geometry, Grid};
use crate::results::{Fluid, Run};
use files::{Gas, Model};
use heights::Aspects;
use mesh::Mesh;
use physics::RunPhysics;

/// Of molecular hydrogen and helium in solar proportions, in proton masses.
const MOLECULAR_WEIGHT: f64 = 2.34;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RadmcOptions {
    /// One H/R for all the dust of a thin disk.
    pub thickness: Option<f64>,
    /// D Omega / cs² for the species of a thin disk that have no diffusivity along z.
    pub alpha: Option<f64>,
    pub molecular_weight: Option<f64>,
}

impl RadmcOptions {
    pub const NONE: Self = Self { thickness: None, alpha: None, molecular_weight: None };
}

pub fn export(run: &Run, path: &Path, options: RadmcOptions, out: &Path, warn: Warn) -> Result<Vec<PathBuf>> {
    let units = run.units.ok_or_else(|| {
        refusal(run, "RADMC-3D needs cgs, and the run has no units").help(
            "give the config [units]; to keep this run's state, start from it with `initial.snapshot`, and take one step",
        )
    })?;
    let (grid, snapshot) = (&run.grid, run.snapshot(path)?);
    let is_thin = grid.geometry == Geometry::Cylindrical && !grid.axes[2].active;
    let idle = [("--thickness", options.thickness), ("--alpha", options.alpha)];
    if let Some((name, _)) = idle.iter().find(|(_, value)| value.is_some() && !is_thin) {
        return Err(refusal(run, format!("{name} has no effect but on a thin disk")).help("leave it out"));
    }

    let physics = RunPhysics::read(run, &snapshot);
    let dust = populations::read(run, physics.as_ref().ok().map(RunPhysics::setup), &snapshot, warn)?;
    let density = snapshot.density(Fluid::Gas)?.values;
    let (mesh, aspects) = if is_thin {
        let aspects = Aspects::new(run, &physics, (&density, &dust), options, warn)?;
        (Mesh::of_thin_disk(run, aspects.range(&dust))?, aspects)
    } else {
        (Mesh::new(run)?, Aspects::none(&dust))
    };
    let weight = options.molecular_weight.unwrap_or(MOLECULAR_WEIGHT);
    let temperature = match physics {
        Ok(physics) => Some(physics.temperature(units, weight)),
        Err(error) if options.molecular_weight.is_some() => return Err(error),
        Err(error) => {
            warn(&format!("gas_temperature.inp is left out: {}", error.cause));
            None
        }
    };
    let gas = Gas { density, temperature, velocity: physics::gas_velocity(run, &snapshot)? };
    let written = Model { mesh, units, gas, dust, aspects }.write(out)?;
    if !grid.geometry.is_curved() && !has_equal_cubes(grid) {
        warn("RADMC-3D itself takes a box only if its cells are equal cubes, and these are not");
    }
    Ok(written)
}

fn refusal(run: &Run, cause: impl Into<String>) -> Error {
    Error::input(cause).at(run.folder.display())
}

/// RADMC-3D stops at any other box, to 1e-4. Other readers of its files take one.
fn has_equal_cubes(grid: &Grid) -> bool {
    let side = grid.axes[0].width(0);
    grid.axes.iter().flat_map(Axis::width_range).all(|width| (width / side - 1.0).abs() <= 1e-4)
}
