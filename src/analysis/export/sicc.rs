//! The submission format of the Streaming Instability Code Comparison (github.com/pfitsplus/sicc).
//!
//! Times are in orbits. Its scripts read the dust density as both `rhop` and `rhod`.

use std::path::{Path, PathBuf};

use super::folder::ExportFolder;
use crate::error::{Error, Result};
use crate::files::NpzWriter;
use crate::mesh::Geometry;
use crate::results::{Fluid, Run};

pub fn export(run: &Run, snapshots: &[PathBuf], out: &Path) -> Result<Vec<PathBuf>> {
    let is_x_z = run.grid.geometry == Geometry::Cartesian && run.grid.active_axes().eq([0, 2]);
    let Some(orbit) = run.orbit().filter(|_| is_x_z) else {
        return Err(Error::input("the format `sicc` is for a shearing box with the axes x and z")
            .at(run.folder.display())
            .help("use --format vtk or --format pluto for this run"));
    };
    if run.grid.is_stretched() {
        return Err(Error::input("the format `sicc` is for even cells, and this run has a stretched axis")
            .at(run.folder.display())
            .help("use --format vtk or --format pluto for this run"));
    }
    let diagnostics = run.diagnostics()?;
    let (Some(times), Some(peaks)) = (diagnostics.column("time"), diagnostics.column("max_dust_density")) else {
        return Err(Error::input("the format `sicc` needs the columns `time` and `max_dust_density`, with a row")
            .at(run.folder.join("diagnostics.csv").display())
            .help("if the run has only just started, wait for its first output"));
    };

    let mut folder = ExportFolder::claim(out)?;
    let [x, _, z] = &run.grid.axes;
    for path in snapshots {
        let snapshot = run.snapshot(path)?;
        let density = snapshot.density(Fluid::Dust)?.values;
        folder.write(&file_name(snapshot.time / orbit), |file| {
            let mut npz = NpzWriter::new(file);
            npz.array("x", &[x.cells], x.centres())?;
            npz.array("z", &[z.cells], z.centres())?;
            for name in ["rhop", "rhod"] {
                npz.array(name, &[z.cells, x.cells], density.iter().copied())?;
            }
            npz.finish().map(drop)
        })?;
    }
    folder.write("time_series.npz", |file| {
        let mut npz = NpzWriter::new(file);
        npz.array("t", &[times.len()], times.iter().map(|time| time / orbit))?;
        for name in ["maxrhop", "maxrhod"] {
            npz.array(name, &[peaks.len()], peaks.iter().copied())?;
        }
        npz.finish().map(drop)
    })?;
    folder.finish()
}

/// Twelve digits drop the rounding error, so that the fifth orbit is `5.npz`.
fn file_name(orbits: f64) -> String {
    format!("{}.npz", format!("{orbits:.11e}").parse().unwrap_or(orbits))
}
