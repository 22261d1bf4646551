//! A run in the formats of other programs.

mod athena;
mod folder;
mod idefix;
mod pluto;
mod radmc;
mod sicc;
mod vtk;

#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

pub(crate) use radmc::radmc_warning;

use crate::error::Result;
use crate::results::Recorded;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Legacy VTK files, for ParaView.
    Vtk,
    /// PLUTO's dbl files, with grid.out and dbl.out.
    Pluto,
    /// The submission format of the Streaming Instability Code Comparison.
    Sicc,
}

/// Converts every snapshot written so far. `out` must be new, empty, or an earlier export, which is replaced.
pub fn run(folder: &Path, format: Format, out: &Path) -> Result<Vec<PathBuf>> {
    let run = Recorded::open(folder)?;
    convert(&run, &run.snapshot_paths()?, Target::Released(format), out)
}

/// A [`Format`], or one of those that came later.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Target {
    Released(Format),
    Idefix,
    Lis,
    /// With the dust's H/R, for a thin disk. It takes the last of the snapshots.
    Radmc3d(Option<f64>),
}

/// There must be a snapshot.
pub(crate) fn convert(run: &Recorded, snapshots: &[PathBuf], target: Target, out: &Path) -> Result<Vec<PathBuf>> {
    match target {
        Target::Released(Format::Vtk) => vtk::export(run, snapshots, out),
        Target::Released(Format::Pluto) => pluto::export(run, snapshots, out),
        Target::Released(Format::Sicc) => sicc::export(run, snapshots, out),
        Target::Idefix => idefix::export(run, snapshots, out),
        Target::Lis => athena::export(run, snapshots, out),
        Target::Radmc3d(thickness) => radmc::export(run, &snapshots[snapshots.len() - 1], thickness, out),
    }
}
