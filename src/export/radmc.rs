//! RADMC-3D's text inputs for one snapshot, in cgs. It knows Cartesian and spherical grids only.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::io::Write;
use std::path::{Path, PathBuf};

use super::folder::ExportFolder;
use crate::error::{Error, Result};
use crate::mesh::{Geometry, Line, Mesh};
use crate::results::{Fluid, Recorded};

/// A thin disk is given this many cells in theta, over this many scale heights to either side.
const LAYERS: usize = 48;
const HEIGHTS: f64 = 4.0;
/// Points along each side of a spherical cell at which a cylindrical grid is read.
const SAMPLES: usize = 4;
/// Edges this close are one.
const SAME_ANGLE: f64 = 1e-9;

/// In code units. Values have the first axis fastest.
struct Model {
    edges: [Vec<f64>; 3],
    densities: Vec<Vec<f64>>,
}

pub(super) fn export(run: &Recorded, snapshot: &Path, thickness: Option<f64>, out: &Path) -> Result<Vec<PathBuf>> {
    let refuse = |cause: &str, help: &str| Error::input(cause).at(run.folder.display()).help(help);
    let units =
        run.units.ok_or_else(|| refuse("RADMC-3D needs cgs, and the run has no units", "give the config [units]"))?;
    let (grid, snapshot, kinds) = (&run.grid, run.snapshot(snapshot)?, run.species()?);
    let mut densities: Vec<_> = snapshot.species()?.into_iter().map(|(density, _)| density.values).collect();
    if densities.is_empty() && kinds.len() > 1 {
        return Err(refuse(
            "the snapshot holds only the sum of the species",
            "resume the run with output.species = true",
        ));
    } else if densities.is_empty() {
        densities.push(snapshot.density(Fluid::Dust)?.values);
    }
    let own = Model { edges: grid.axes.each_ref().map(|axis| axis.edges()), densities };
    let is_thin = grid.geometry == Geometry::Cylindrical && !grid.axes[2].active;
    let model = match (grid.geometry, thickness) {
        (_, Some(thickness)) if is_thin && thickness > 0.0 && HEIGHTS * thickness < FRAC_PI_2 => {
            puffed_up(grid, &own, thickness)
        }
        _ if is_thin => {
            return Err(refuse("a thin disk needs a thickness below 0.39", "give the dust's H/R as --thickness"));
        }
        (_, Some(_)) => return Err(refuse("--thickness has no effect but on a thin disk", "leave it out")),
        (Geometry::Spherical, _) if !grid.axes[1].active => {
            return Err(refuse("a spherical grid without theta has no vertical structure", "use a cylindrical grid"));
        }
        (Geometry::Cylindrical, _) if own.edges[2][0] > 0.0 || grid.axes[2].range[1] < 0.0 => {
            return Err(refuse("the grid does not reach the midplane", "use --format vtk"));
        }
        (Geometry::Spherical, _) if own.edges[1][0] > FRAC_PI_2 + SAME_ANGLE => {
            return Err(refuse("the grid lies wholly below the midplane", "use --format vtk"));
        }
        (Geometry::Cylindrical, _) => on_spheres(grid, &own),
        _ => own,
    };
    let Model { edges, densities } = match grid.geometry {
        Geometry::Cartesian => model,
        _ => all_around(grid, about_equator(model))
            .ok_or_else(|| refuse("the wedge does not divide a full circle", "use --format vtk"))?,
    };

    let (mut folder, shape) = (ExportFolder::claim(out)?, edges.each_ref().map(|edges| edges.len() - 1));
    folder.write("amr_grid.inp", |file| {
        let is_curved = grid.geometry.is_curved();
        let [a, b, c] = shape.map(|cells| u8::from(cells > 1 || !is_curved));
        writeln!(file, "1\n0\n{}\n0\n{a} {b} {c}", if is_curved { 100 } else { 1 })?;
        writeln!(file, "{} {} {}", shape[0], shape[1], shape[2])?;
        let factor = |a: usize| if a == 0 || !is_curved { units.length } else { 1.0 };
        (0..3).try_for_each(|a| edges[a].iter().try_for_each(|edge| writeln!(file, "{:e}", edge * factor(a))))
    })?;
    folder.write("dust_density.inp", |file| {
        writeln!(file, "1\n{}\n{}", shape.iter().product::<usize>(), densities.len())?;
        // Sharpened weights leave small negative values, which RADMC-3D refuses.
        let cgs = |density: &f64| density.max(0.0) * units.mass / units.length.powi(3);
        densities.iter().flatten().try_for_each(|density| writeln!(file, "{:e}", cgs(density)))
    })?;
    folder.write("dustopac.inp", |file| {
        writeln!(file, "2\n{}\n----", densities.len())?;
        (0..densities.len()).try_for_each(|k| writeln!(file, "1\n0\nspecies_{k}\n----"))
    })?;
    folder.write("grains.csv", |file| {
        let cgs = |value: Option<f64>, unit: f64| value.map_or(String::new(), |value| format!("{:e}", value * unit));
        writeln!(file, "species,radius_cm,material_density_g_cm3")?;
        kinds.iter().enumerate().try_for_each(|(k, kind)| {
            let density = cgs(kind.material_density, units.mass / units.length.powi(3));
            writeln!(file, "{k},{},{density}", cgs(kind.size, units.length))
        })
    })?;
    Ok(folder.written)
}

/// RADMC-3D stops at a box whose cells are not equal cubes, to 1e-4. Other readers of its files take one.
pub(crate) fn radmc_warning(grid: &Mesh) -> Option<&'static str> {
    let side = grid.axes[0].width(0);
    let are_cubes = grid.axes.iter().flat_map(Line::width_range).all(|width| (width / side - 1.0).abs() <= 1e-4);
    (!grid.geometry.is_curved() && !are_cubes)
        .then_some("RADMC-3D itself takes a box only if its cells are equal cubes, and these are not")
}

/// Of a spherical cell, per radian of phi.
fn volume(r: &[f64], theta: &[f64]) -> f64 {
    (r[1].powi(3) - r[0].powi(3)) / 3.0 * (theta[0].cos() - theta[1].cos())
}

/// Each cell's mass is spread over its shell as a Gaussian in theta.
fn puffed_up(grid: &Mesh, own: &Model, thickness: f64) -> Model {
    let height = |edge: f64| HEIGHTS * (2.0 * edge / LAYERS as f64 - 1.0);
    let theta: Vec<f64> = (0..=LAYERS).map(|edge| FRAC_PI_2 + thickness * height(edge as f64)).collect();
    let shares: Vec<f64> = (0..LAYERS).map(|layer| (-0.5 * height(layer as f64 + 0.5).powi(2)).exp()).collect();
    let (total, radii) = (shares.iter().sum::<f64>(), &own.edges[0]);
    let spread = |surface: &Vec<f64>| {
        let layers = surface.chunks(radii.len() - 1).flat_map(|row| (0..LAYERS).map(move |j| (row, j)));
        let cells = layers.flat_map(|(row, j)| row.iter().enumerate().map(move |(i, sigma)| (i, j, sigma)));
        let mass = |i: usize, sigma: f64| sigma * grid.cell_measure(0, i as i64);
        cells.map(|(i, j, &sigma)| mass(i, sigma) * shares[j] / total / volume(&radii[i..], &theta[j..])).collect()
    };
    let densities = own.densities.iter().map(spread).collect();
    Model { edges: [radii.clone(), theta, own.edges[1].clone()], densities }
}

/// The means of an R-z grid in spherical cells that cover it, scaled to keep the mass at each phi.
fn on_spheres(grid: &Mesh, own: &Model) -> Model {
    let [radii, phi, heights] = &own.edges;
    let [n1, n2, n3] = grid.shape();
    let (inner, outer) = (if radii[0] > 0.0 { radii[0] } else { radii[1] }, radii[n1]);
    let (mut r, corner) = (radii.clone(), outer.hypot(heights[0].abs().max(heights[n3].abs())));
    let more = ((corner - outer) / (outer - radii[n1 - 1])).ceil().clamp(1.0, n1 as f64) as usize;
    r.extend((1..=more).map(|k| outer + (corner - outer) * k as f64 / more as f64));
    // The inner edge spans the widest angle, and the outer one needs the finest cells.
    let parts = (outer / inner).ceil().min(4.0) as usize;
    let edge = |k: usize| grid.axes[2].coordinate(k as f64 / parts as f64);
    let theta: Vec<f64> = (0..=n3 * parts).rev().map(|k| inner.atan2(edge(k))).collect();
    let source = |r: f64, theta: f64| {
        let place = |edges: &[f64], x: f64| {
            Some(edges.partition_point(|&edge| edge <= x)).filter(|k| (1..edges.len()).contains(k))
        };
        Some((place(radii, r * theta.sin())? - 1, place(heights, r * theta.cos())? - 1))
    };
    let within = |edges: &[f64], k: usize| edges[0] + (edges[1] - edges[0]) * (k as f64 + 0.5) / SAMPLES as f64;
    let section = |density: &[f64], j: usize| {
        let at = |(i, k): (usize, usize)| density[i + n1 * (j + n2 * k)].max(0.0);
        let cells = || theta.windows(2).flat_map(|theta| r.windows(2).map(move |r| (r, theta)));
        let sum = |(r, theta): (&[f64], &[f64])| {
            let points = (0..SAMPLES * SAMPLES).map(|n| source(within(r, n % SAMPLES), within(theta, n / SAMPLES)));
            points.flatten().map(at).sum::<f64>()
        };
        let sums: Vec<f64> = cells().map(sum).collect();
        let held = |n: usize| {
            at((n % n1, n / n1)) * grid.cell_measure(0, (n % n1) as i64) * grid.cell_measure(2, (n / n1) as i64)
        };
        let found: f64 = sums.iter().zip(cells()).map(|(sum, (r, theta))| sum * volume(r, theta)).sum();
        let scale = if found > 0.0 { (0..n1 * n3).map(held).sum::<f64>() / found } else { 0.0 };
        sums.into_iter().map(move |sum| sum * scale)
    };
    let densities = own.densities.iter().map(|density| (0..n2).flat_map(|j| section(density, j)).collect()).collect();
    Model { edges: [r, theta, phi.clone()], densities }
}

/// Phi must run from 0 to 2 pi: a wedge is repeated, and a cell that holds phi = 0 is cut there.
fn all_around(grid: &Mesh, model: Model) -> Option<Model> {
    let (axis, phi) = (&grid.axes[grid.geometry.azimuth()], model.edges[2].clone());
    if !axis.active {
        return Some(model.on_edges(2, vec![0.0, TAU], |_| phi[0]));
    }
    let wedges = TAU / axis.length();
    let count = Some(wedges.round() as usize).filter(|_| (wedges - wedges.round()).abs() < 1e-6 && wedges < 1e4)?;
    let period = TAU / count as f64;
    let copies = |edge: &f64| {
        let first = (phi[0] + (edge - phi[0]) * period / axis.length()).rem_euclid(period);
        (0..count).map(move |wedge| first + wedge as f64 * period)
    };
    let edges = phi[1..].iter().flat_map(copies).collect();
    let source = |angle: f64| phi[0] + (angle - phi[0]).rem_euclid(period) * axis.length() / period;
    Some(model.on_edges(2, with_edges_at(edges, &[0.0, TAU]), source))
}

/// The equator must be an edge. RADMC-3D mirrors a grid that ends there, and takes only the upper half for that.
fn about_equator(model: Model) -> Model {
    let theta = &model.edges[1];
    let is_lower_half = theta[0] > FRAC_PI_2 - SAME_ANGLE;
    let image = |angle: f64| if is_lower_half { PI - angle } else { angle };
    let reaches = theta[theta.len() - 1] > FRAC_PI_2 - SAME_ANGLE;
    let edges = with_edges_at(theta.iter().copied().map(image).collect(), &[FRAC_PI_2][..usize::from(reaches)]);
    model.on_edges(1, edges, image)
}

/// In order.
fn with_edges_at(mut edges: Vec<f64>, angles: &[f64]) -> Vec<f64> {
    edges.retain(|edge| angles.iter().all(|angle| (edge - angle).abs() > SAME_ANGLE));
    edges.extend(angles);
    edges.sort_by(f64::total_cmp);
    edges
}

impl Model {
    /// With other edges along an axis. `source` takes a new cell's middle into the old cell whose value it gets.
    fn on_edges(mut self, axis: usize, edges: Vec<f64>, source: impl Fn(f64) -> f64) -> Self {
        let (old, stride) = (&self.edges[axis], self.edges[..axis].iter().map(|it| it.len() - 1).product::<usize>());
        let cell = |x: f64| old.partition_point(|&edge| edge <= x).clamp(1, old.len() - 1) - 1;
        let cells: Vec<usize> = edges.windows(2).map(|ends| cell(source((ends[0] + ends[1]) / 2.0))).collect();
        for density in &mut self.densities {
            let slabs = density.chunks(stride * (old.len() - 1));
            *density =
                slabs.flat_map(|slab| cells.iter().flat_map(|k| &slab[k * stride..][..stride])).copied().collect();
        }
        self.edges[axis] = edges;
        self
    }
}
