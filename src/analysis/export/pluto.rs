//! PLUTO's double-precision output: grid.out, dbl.out, and files of cells and of particles.
//!
//! Axes keep their places. PLUTO's own can be left out from the last one alone, so an x-z run has
//! three dimensions with one cell along y, and a cylindrical grid is PLUTO's POLAR.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::folder::ExportFolder;
use crate::error::Result;
use crate::mesh::{Geometry, Grid};
use crate::results::{Fluid, ParticleArrays, Run, Snapshot};

const VARIABLES: &str = "rho vx1 vx2 vx3 rho_d vx1_d vx2_d vx3_d";

pub fn export(run: &Run, snapshots: &[PathBuf], out: &Path) -> Result<Vec<PathBuf>> {
    let diagnostics = run.diagnostics()?;
    let [steps, lengths] = ["step", "dt"].map(|name| diagnostics.column(name).unwrap_or_default());
    let mut folder = ExportFolder::claim(out)?;
    folder.write("grid.out", |file| write_grid(file, &run.grid))?;
    let mut log = String::new();
    let mut had_particles = false;
    for (number, path) in snapshots.iter().enumerate() {
        let snapshot = run.snapshot(path)?;
        let mut fields = Vec::new();
        for fluid in [Fluid::Gas, Fluid::Dust] {
            fields.push(snapshot.density(fluid)?);
            fields.extend(snapshot.velocity(fluid)?);
        }
        let mut more = String::new();
        if let Some(pressure) = snapshot.pressure()? {
            fields.push(pressure);
            more += " prs";
        }
        for (k, (density, velocity)) in snapshot.species()?.into_iter().enumerate() {
            fields.extend([density].into_iter().chain(velocity));
            more += &format!(" rho_d{k} vx1_d{k} vx2_d{k} vx3_d{k}");
        }
        for (name, field) in snapshot.moments()? {
            fields.push(field);
            more += &format!(" {name}");
        }
        let values = fields.into_iter().flat_map(|field| field.values);
        folder.write(&format!("data.{number:04}.dbl"), |file| write_doubles(file, values))?;

        let particles = snapshot.particles()?;
        had_particles |= !particles.id.is_empty();
        if had_particles {
            let name = format!("particles.{number:04}.dbl");
            folder.write(&name, |file| write_particles(file, &run.grid, &snapshot, &particles))?;
        }
        // Snapshots do not hold the time step; this is the last that the diagnostics recorded.
        let Snapshot { time, step, .. } = snapshot;
        let dt = steps.iter().zip(&lengths).rfind(|(at, _)| **at <= step as f64).map_or(0.0, |(_, dt)| *dt);
        log += &format!("{number} {time:e} {dt:e} {step} single_file little {VARIABLES}{more}\n");
    }
    folder.write("dbl.out", |file| file.write_all(log.as_bytes()))?;
    folder.finish()
}

fn dimensions(grid: &Grid) -> usize {
    grid.active_axes().last().map_or(1, |axis| axis + 1)
}

fn write_grid(file: &mut impl Write, grid: &Grid) -> io::Result<()> {
    let geometry = match grid.geometry {
        Geometry::Cartesian => "CARTESIAN",
        Geometry::Cylindrical => "POLAR",
        Geometry::Spherical => "SPHERICAL",
    };
    let rule = "*".repeat(54);
    writeln!(file, "# {rule}\n# Mesh file in PLUTO's format\n# Written by graindrift\n#")?;
    writeln!(file, "# DIMENSIONS: {}\n# GEOMETRY:   {geometry}", dimensions(grid))?;
    for (a, axis) in grid.axes.iter().enumerate().take(dimensions(grid)) {
        let [lower, upper] = axis.range;
        writeln!(file, "# X{}: [ {lower:e}, {upper:e}], {} point(s), 0 ghosts", a + 1, axis.cells)?;
    }
    writeln!(file, "# {rule}")?;
    for axis in &grid.axes {
        writeln!(file, "{}", axis.cells)?;
        for (cell, edges) in axis.edges().windows(2).enumerate() {
            writeln!(file, " {}   {:.16e}    {:.16e}", cell + 1, edges[0], edges[1])?;
        }
    }
    Ok(())
}

/// The species goes into `color`. Snapshots hold no stopping or injection time, so neither field is written.
fn write_particles(
    file: &mut impl Write,
    grid: &Grid,
    snapshot: &Snapshot,
    particles: &ParticleArrays,
) -> io::Result<()> {
    let names =
        Vec::from_iter("id x1 x2 x3 vx1 vx2 vx3 mass color".split(' ').chain(particles.size.iter().map(|_| "size")));
    let header = [
        ("dimensions", dimensions(grid).to_string()),
        ("nparticles", particles.id.len().to_string()),
        ("idCounter", particles.id.iter().max().map_or(0, |id| id.saturating_add(1)).to_string()),
        ("particletype", "dust".into()),
        ("endianity", "little".into()),
        ("time", format!("{:e}", snapshot.time)),
        ("stepNumber", snapshot.step.to_string()),
        ("nfields", names.len().to_string()),
        ("field_names", names.join(" ")),
        ("field_dim", vec!["1"; names.len()].join(" ")),
    ];
    writeln!(file, "# Particle file in PLUTO's format")?;
    header.iter().try_for_each(|(key, value)| writeln!(file, "# {key:<14} {value}"))?;
    let row = |n: usize| {
        let ([x1, x2, x3], [v1, v2, v3]) = (particles.position[n], particles.velocity[n]);
        [particles.id[n] as f64, x1, x2, x3, v1, v2, v3, particles.mass[n], particles.species[n] as f64]
            .into_iter()
            .chain(particles.size.as_ref().map(|sizes| sizes[n]))
    };
    write_doubles(file, (0..particles.id.len()).flat_map(row))
}

fn write_doubles(file: &mut impl Write, mut values: impl Iterator<Item = f64>) -> io::Result<()> {
    values.try_for_each(|value| file.write_all(&value.to_le_bytes()))
}
