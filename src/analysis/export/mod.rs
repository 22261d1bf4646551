//! A run in the formats of other programs.

mod athena;
mod folder;
mod idefix;
mod pluto;
mod populations;
mod radmc;
mod sicc;
mod vtk;

#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

pub use radmc::radmc_warning;

use crate::error::Result;
use crate::results::Run;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    /// Legacy VTK files, for ParaView.
    Vtk,
    /// PLUTO's dbl files, with grid.out and dbl.out.
    Pluto,
    /// The submission format of the Streaming Instability Code Comparison.
    Sicc,
    /// VTK laid out as Idefix's.
    Idefix,
    /// Athena's lists of particles.
    Lis,
    /// With the dust's H/R, for a thin disk. It takes the last of the snapshots.
    Radmc3d(Option<f64>),
}

/// There must be a snapshot.
pub fn convert(run: &Run, snapshots: &[PathBuf], format: Format, out: &Path) -> Result<Vec<PathBuf>> {
    match format {
        Format::Vtk => vtk::export(run, snapshots, out),
        Format::Pluto => pluto::export(run, snapshots, out),
        Format::Sicc => sicc::export(run, snapshots, out),
        Format::Idefix => idefix::export(run, snapshots, out),
        Format::Lis => athena::export(run, snapshots, out),
        Format::Radmc3d(thickness) => radmc::export(run, &snapshots[snapshots.len() - 1], thickness, out),
    }
}
