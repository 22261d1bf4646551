//! VTK files laid out as Idefix's are, which yt and nonos open. Their title says who wrote them.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::folder::ExportFolder;
use super::vtk::{cartesian_position, lattice, write_block};
use crate::error::{Error, Result};
use crate::mesh::{Geometry, Grid};
use crate::results::{CellArray, Fluid, Run};

pub fn export(run: &Run, snapshots: &[PathBuf], out: &Path) -> Result<Vec<PathBuf>> {
    let are_apart = run.snapshot(&snapshots[0])?.has_species();
    for path in snapshots {
        if run.snapshot(path)?.has_species() != are_apart && run.species()?.len() > 1 {
            return Err(Error::input("output.species changed here, so `Dust0_` would change its meaning")
                .at(path.display())
                .help("export each snapshot with --snapshot, or use --format vtk"));
        }
    }
    let (mut folder, mut times) = (ExportFolder::claim(out)?, Vec::new());
    for (number, path) in snapshots.iter().enumerate() {
        let snapshot = run.snapshot(path)?;
        let whole = |fluid| Ok::<_, Error>((snapshot.density(fluid)?, snapshot.velocity(fluid)?));
        let fluids = if snapshot.has_species() { snapshot.species()? } else { vec![whole(Fluid::Dust)?] };
        let dust = fluids.into_iter().enumerate().map(|(k, fluid)| (format!("Dust{k}_"), fluid));
        let (gas, mut fields) = ((String::new(), whole(Fluid::Gas)?), Vec::new());
        for (start, (density, [v1, v2, v3])) in [gas].into_iter().chain(dust) {
            let names = ["RHO", "VX1", "VX2", "VX3"].map(|name| format!("{start}{name}"));
            fields.extend(names.into_iter().zip([density, v1, v2, v3]));
        }
        fields.extend(snapshot.pressure()?.map(|pressure| ("PRS".into(), pressure)));
        fields.extend(snapshot.moments()?.into_iter().map(|(name, field)| (name.to_uppercase(), field)));
        folder.write(&format!("data.{number:04}.vtk"), |file| write(file, &run.grid, snapshot.time, &fields))?;
        times.push(snapshot.time);
    }
    let interval = times.get(1).map_or(1.0, |second| second - times[0]);
    folder.write("idefix.ini", |file| {
        writeln!(file, "# Written by graindrift, for readers that need this file.")?;
        writeln!(file, "[Hydro]\nrotation 0.0\n\n[Output]\nvtk {interval:e}")
    })?;
    folder.finish()
}

fn write(file: &mut impl Write, grid: &Grid, time: f64, fields: &[(String, CellArray)]) -> io::Result<()> {
    let is_curved = grid.geometry.is_curved();
    let code: i32 = match grid.geometry {
        Geometry::Cartesian => 0,
        Geometry::Cylindrical => 1,
        Geometry::Spherical => 2,
    };
    let floats = |values: Vec<f64>| values.into_iter().map(|value| (value as f32).to_be_bytes());
    let (edges, centres) = (grid.axes.each_ref().map(|it| it.edges()), grid.axes.each_ref().map(|it| it.centres()));
    writeln!(file, "# vtk DataFile Version 2.0")?;
    writeln!(file, "graindrift {}, in the layout of Idefix's VTK files", env!("CARGO_PKG_VERSION"))?;
    writeln!(file, "BINARY\nDATASET {}", if is_curved { "STRUCTURED_GRID" } else { "RECTILINEAR_GRID" })?;
    writeln!(file, "FIELD FieldData 9")?;
    write_block(file, format_args!("GEOMETRY 1 1 int"), [code.to_be_bytes()].into_iter())?;
    let periodic = grid.axes.iter().map(|axis| i32::from(axis.active && axis.is_periodic()).to_be_bytes());
    write_block(file, format_args!("PERIODICITY 1 3 int"), periodic)?;
    write_block(file, format_args!("TIME 1 1 float"), floats(vec![time]))?;
    for (letter, places) in [("L", &edges), ("C", &centres)] {
        for (k, places) in (1..).zip(places) {
            let heading = format_args!("X{k}{letter}_NATIVE_COORDINATES 1 {} float", places.len());
            write_block(file, heading, floats(places.clone()))?;
        }
    }
    let [n1, n2, n3] = edges.each_ref().map(Vec::len);
    writeln!(file, "DIMENSIONS {n1} {n2} {n3}")?;
    if is_curved {
        let points = lattice(&edges).flat_map(|x| cartesian_position(grid.geometry, x));
        write_block(file, format_args!("POINTS {} float", n1 * n2 * n3), floats(points.collect()))?;
    } else {
        for (letter, edges) in ["X", "Y", "Z"].into_iter().zip(edges) {
            write_block(file, format_args!("{letter}_COORDINATES {} float", edges.len()), floats(edges.clone()))?;
        }
    }
    writeln!(file, "CELL_DATA {}\n", grid.cell_count())?;
    fields.iter().try_for_each(|(name, field)| {
        let values = field.values.iter().map(|&value| (value as f32).to_be_bytes());
        write_block(file, format_args!("SCALARS {name} float\nLOOKUP_TABLE default"), values)
    })
}
