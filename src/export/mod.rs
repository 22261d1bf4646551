//! A run in the formats of other programs.

mod folder;
mod pluto;
mod sicc;
mod vtk;

#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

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
    let snapshots = run.snapshot_paths()?;
    match format {
        Format::Vtk => vtk::export(&run, &snapshots, out),
        Format::Pluto => pluto::export(&run, &snapshots, out),
        Format::Sicc => sicc::export(&run, &snapshots, out),
    }
}
