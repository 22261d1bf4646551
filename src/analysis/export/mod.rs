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

pub use radmc::RadmcOptions;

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
    /// It takes the last of the snapshots.
    Radmc3d(RadmcOptions),
}

/// Shows a warning to the user.
type Warn<'a> = &'a dyn Fn(&str);

/// There must be a snapshot.
pub fn convert(run: &Run, snapshots: &[PathBuf], format: Format, out: &Path, warn: Warn) -> Result<Vec<PathBuf>> {
    match format {
        Format::Vtk => vtk::export(run, snapshots, out),
        Format::Pluto => pluto::export(run, snapshots, out),
        Format::Sicc => sicc::export(run, snapshots, out),
        Format::Idefix => idefix::export(run, snapshots, out),
        Format::Lis => athena::export(run, snapshots, out),
        Format::Radmc3d(options) => radmc::export(run, &snapshots[snapshots.len() - 1], options, out, warn),
    }
}
