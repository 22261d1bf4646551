//! Athena's `lis` lists of particles, which the clump finder PLAN takes.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::folder::ExportFolder;
use crate::error::{Error, Result};
use crate::results::{Fluid, Run};

pub fn export(run: &Run, snapshots: &[PathBuf], out: &Path) -> Result<Vec<PathBuf>> {
    let refuse = |cause: &str, help: &str| Error::input(cause).at(run.folder.display()).help(help);
    if run.grid.geometry.is_curved() {
        return Err(refuse("`lis` files describe Cartesian boxes only", "use --format vtk or pluto"));
    } else if run.snapshot(&snapshots[0])?.particles()?.id.is_empty() {
        return Err(refuse("the run's snapshots hold no particles", "run with dust and output.particles = true"));
    } else if run.diagnostics()?.column("particles_split").is_some() {
        return Err(refuse(
            "`lis` files hold no masses, and `dust.sampling` makes them unequal",
            "use --format vtk or pluto",
        ));
    }
    let (mut folder, kinds) = (ExportFolder::claim(out)?, run.species()?);
    let floats = |values: &[f64]| values.iter().flat_map(|&value| (value as f32).to_le_bytes()).collect::<Vec<_>>();
    for (number, path) in snapshots.iter().enumerate() {
        let snapshot = run.snapshot(path)?;
        let (particles, density) = (snapshot.particles()?, snapshot.density(Fluid::Dust)?.values);
        let types = particles.species.iter().max().map_or(0, |&last| last.min(255) as usize + 1).max(kinds.len());
        let radii: Vec<f64> = (0..types).map(|k| kinds.get(k).and_then(|kind| kind.size).unwrap_or(0.0)).collect();
        folder.write(&format!("graindrift.{number:04}.all.lis"), |file| {
            // The bounds of the writer's part of the box, then of the whole.
            file.write_all(&floats(&[run.grid.axes.each_ref().map(|axis| axis.range); 2].concat().concat()))?;
            file.write_all(&(types as i32).to_le_bytes())?;
            file.write_all(&floats(&[&radii[..], &[snapshot.time, 0.0]].concat()))?;
            file.write_all(&(particles.id.len() as i64).to_le_bytes())?;
            (0..particles.id.len()).try_for_each(|n| {
                let (x, axes) = (particles.position[n], &run.grid.axes);
                let cell = std::array::from_fn(|a| (axes[a].index(x[a]) as i64).clamp(0, axes[a].cells as i64 - 1));
                file.write_all(&floats(
                    &[&x[..], &particles.velocity[n], &[density[run.grid.cell_number(cell)]]].concat(),
                ))?;
                file.write_all(&(particles.species[n] as i32).to_le_bytes())?;
                file.write_all(&particles.id[n].to_le_bytes())?;
                // The processor that made the particle.
                file.write_all(&0_i32.to_le_bytes())
            })
        })?;
    }
    folder.finish()
}
