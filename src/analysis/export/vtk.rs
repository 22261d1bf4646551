//! Binary legacy VTK files, with a list of their times for ParaView.
//!
//! An axis left out is flat, so a 2-D run is a sheet in its true place. Arrays have the snapshot's
//! names and components; on a curved grid each velocity also comes in Cartesian components.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::folder::ExportFolder;
use crate::declaration::PRESSURE;
use crate::error::Result;
use crate::mesh::{Geometry, Grid};
use crate::results::{CellArray, Fluid, ParticleArrays, Run};

pub fn export(run: &Run, snapshots: &[PathBuf], out: &Path) -> Result<Vec<PathBuf>> {
    let mut folder = ExportFolder::claim(out)?;
    let (mut grids, mut swarms) = (Vec::new(), Vec::new());
    for (number, path) in snapshots.iter().enumerate() {
        let snapshot = run.snapshot(path)?;
        let time = snapshot.time;
        let read = |fluid| -> Result<_> {
            Ok((Fluid::name(fluid).to_owned(), snapshot.density(fluid)?, snapshot.velocity(fluid)?))
        };
        let mut fluids = vec![read(Fluid::Gas)?, read(Fluid::Dust)?];
        let scalars =
            snapshot.pressure()?.map(|field| (PRESSURE, field)).into_iter().chain(snapshot.moments()?).collect();
        let species = snapshot.species()?.into_iter().enumerate();
        fluids.extend(species.map(|(k, (density, velocity))| (format!("dust_{k}"), density, velocity)));
        let name = format!("gas_{number:04}.vtk");
        folder.write(&name, |file| write_cells(file, &run.grid, time, &fluids, scalars))?;
        grids.push(json!({ "name": name, "time": time }));

        // Once all particles are lost, an empty file clears them from the view.
        let particles = snapshot.particles()?;
        if !particles.id.is_empty() || !swarms.is_empty() {
            let name = format!("particles_{number:04}.vtk");
            folder.write(&name, |file| write_particles(file, &run.grid, time, &particles))?;
            swarms.push(json!({ "name": name, "time": time }));
        }
    }
    for (name, files) in [("gas.vtk.series", grids), ("particles.vtk.series", swarms)] {
        if !files.is_empty() {
            folder
                .write(name, |file| writeln!(file, "{:#}", json!({ "file-series-version": "1.0", "files": files })))?;
        }
    }
    folder.finish()
}

fn write_cells(
    file: &mut impl Write,
    grid: &Grid,
    time: f64,
    fluids: &[(String, CellArray, [CellArray; 3])],
    scalars: Vec<(&str, CellArray)>,
) -> io::Result<()> {
    let curved = grid.geometry.is_curved();
    write_header(file, if curved { "STRUCTURED_GRID" } else { "RECTILINEAR_GRID" }, 4, time)?;
    for (a, axis) in grid.axes.iter().enumerate() {
        write_doubles(file, format_args!("x{}_edges 1 {}", a + 1, axis.cells + 1), axis.edges())?;
    }
    let corners = grid.axes.each_ref().map(|axis| if axis.active { axis.edges() } else { axis.centres() });
    let [n1, n2, n3] = corners.each_ref().map(Vec::len);
    writeln!(file, "DIMENSIONS {n1} {n2} {n3}")?;
    if curved {
        let points = lattice(&corners).flat_map(|x| cartesian_position(grid.geometry, x));
        write_doubles(file, format_args!("POINTS {}", n1 * n2 * n3), points)?;
    } else {
        for (letter, corners) in ["X", "Y", "Z"].into_iter().zip(corners) {
            write_doubles(file, format_args!("{letter}_COORDINATES {}", corners.len()), corners)?;
        }
    }

    let (cells, centres) = (grid.cell_count(), grid.axes.each_ref().map(|axis| axis.centres()));
    writeln!(file, "CELL_DATA {cells}\nFIELD cells {}", fluids.len() * (2 + usize::from(curved)) + scalars.len())?;
    for (fluid, density, components) in fluids {
        write_doubles(file, format_args!("{fluid}_density 1 {cells}"), density.values.iter().copied())?;
        let velocity = (0..cells).map(|cell| components.each_ref().map(|component| component.values[cell]));
        write_doubles(file, format_args!("{fluid}_velocity 3 {cells}"), velocity.clone().flatten())?;
        if curved {
            let turned = lattice(&centres).zip(velocity).flat_map(|(x, v)| cartesian_vector(grid.geometry, x, v));
            write_doubles(file, format_args!("{fluid}_velocity_cartesian 3 {cells}"), turned)?;
        }
    }
    scalars
        .into_iter()
        .try_for_each(|(name, field)| write_doubles(file, format_args!("{name} 1 {cells}"), field.values))
}

fn write_particles(file: &mut impl Write, grid: &Grid, time: f64, particles: &ParticleArrays) -> io::Result<()> {
    let count = particles.id.len();
    let too_many = |_| io::Error::other("legacy VTK holds no more than 2^30 particles");
    let list_length = i32::try_from(2 * count).map_err(too_many)?;
    let on_sheet = |x: &[f64; 3]| [0, 1, 2].map(|a| if grid.axes[a].active { x[a] } else { grid.axes[a].centre(0) });
    let places = particles.position.iter().map(on_sheet);

    write_header(file, "POLYDATA", 1, time)?;
    let points = places.clone().flat_map(|x| cartesian_position(grid.geometry, x));
    write_doubles(file, format_args!("POINTS {count}"), points)?;
    let vertices = (0..list_length / 2).flat_map(|point| [1, point]).map(i32::to_be_bytes);
    write_block(file, format_args!("VERTICES {count} {list_length}"), vertices)?;

    let curved = grid.geometry.is_curved();
    writeln!(file, "POINT_DATA {count}\nFIELD particles {}", 5 + usize::from(curved) + particles.size.iter().count())?;
    for (name, values) in [("particle_id", &particles.id), ("particle_species", &particles.species)] {
        write_block(file, format_args!("{name} 1 {count} vtktypeuint64"), values.iter().map(|n| n.to_be_bytes()))?;
    }
    write_doubles(file, format_args!("particle_mass 1 {count}"), particles.mass.iter().copied())?;
    if let Some(sizes) = &particles.size {
        write_doubles(file, format_args!("particle_size 1 {count}"), sizes.iter().copied())?;
    }
    for (name, vectors) in [("particle_position", &particles.position), ("particle_velocity", &particles.velocity)] {
        write_doubles(file, format_args!("{name} 3 {count}"), vectors.iter().flatten().copied())?;
    }
    if curved {
        let turned = places.zip(&particles.velocity).flat_map(|(x, &v)| cartesian_vector(grid.geometry, x, v));
        write_doubles(file, format_args!("particle_velocity_cartesian 3 {count}"), turned)?;
    }
    Ok(())
}

/// Ends with the first of the data set's own `arrays`, the time.
fn write_header(file: &mut impl Write, data_set: &str, arrays: usize, time: f64) -> io::Result<()> {
    writeln!(file, "# vtk DataFile Version 3.0\ngraindrift\nBINARY\nDATASET {data_set}\nFIELD FieldData {arrays}")?;
    write_doubles(file, format_args!("time 1 1"), [time])
}

fn write_doubles(
    file: &mut impl Write,
    heading: std::fmt::Arguments,
    values: impl IntoIterator<Item = f64>,
) -> io::Result<()> {
    write_block(file, format_args!("{heading} double"), values.into_iter().map(f64::to_be_bytes))
}

pub fn write_block<const N: usize>(
    file: &mut impl Write,
    heading: std::fmt::Arguments,
    mut values: impl Iterator<Item = [u8; N]>,
) -> io::Result<()> {
    writeln!(file, "{heading}")?;
    values.try_for_each(|bytes| file.write_all(&bytes))?;
    writeln!(file)
}

/// Every combination, the first coordinate varying fastest.
pub fn lattice([first, second, third]: &[Vec<f64>; 3]) -> impl Iterator<Item = [f64; 3]> {
    third.iter().flat_map(move |&c| second.iter().flat_map(move |&b| first.iter().map(move |&a| [a, b, c])))
}

pub fn cartesian_position(geometry: Geometry, x: [f64; 3]) -> [f64; 3] {
    match geometry {
        Geometry::Cartesian => x,
        Geometry::Cylindrical => cartesian_vector(geometry, x, [x[0], 0.0, x[2]]),
        Geometry::Spherical => cartesian_vector(geometry, x, [x[0], 0.0, 0.0]),
    }
}

/// The vector with the components `v` along the axes at `x`.
fn cartesian_vector(geometry: Geometry, x: [f64; 3], v: [f64; 3]) -> [f64; 3] {
    let (sin, cos) = x[1].sin_cos();
    match geometry {
        Geometry::Cartesian => v,
        Geometry::Cylindrical => [v[0] * cos - v[1] * sin, v[0] * sin + v[1] * cos, v[2]],
        Geometry::Spherical => {
            let cylindrical = [v[0] * sin + v[1] * cos, v[2], v[0] * cos - v[1] * sin];
            cartesian_vector(Geometry::Cylindrical, [0.0, x[2], 0.0], cylindrical)
        }
    }
}
