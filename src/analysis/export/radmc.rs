//! RADMC-3D's text inputs for one snapshot, in cgs. It knows Cartesian and spherical grids only.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::io::Write;
use std::path::{Path, PathBuf};

use super::folder::ExportFolder;
use super::populations::populations;
use crate::error::{Error, Result};
use crate::mesh::{Axis, Geometry, Grid};
use crate::results::Run;

/// A thin disk is given this many cells in theta, over this many scale heights to either side.
const LAYERS: usize = 48;
const HEIGHTS: f64 = 4.0;
/// Rays along which the overlap of an R-z cell with a cone is measured.
const RAYS: usize = 8;
/// Radians. No cell in theta that is made for an R-z grid is wider.
const WIDEST: f64 = 0.05;
/// An edge within this share of a cell of the equator, a pole or phi = 0 is moved there.
const NEAR: f64 = 0.01;
/// The share by which a wedge may miss a divisor of the circle, as an angle written in decimals does.
const ROUNDING: f64 = 1e-3;

/// In code units. Values have the first axis fastest.
struct Model {
    edges: [Vec<f64>; 3],
    densities: Vec<Vec<f64>>,
}

pub fn export(run: &Run, snapshot: &Path, thickness: Option<f64>, out: &Path) -> Result<Vec<PathBuf>> {
    let refuse = |cause: &str, help: &str| Error::input(cause).at(run.folder.display()).help(help);
    let units =
        run.units.ok_or_else(|| refuse("RADMC-3D needs cgs, and the run has no units", "give the config [units]"))?;
    let (grid, (kinds, densities)) = (&run.grid, populations(run, &run.snapshot(snapshot)?)?);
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
        (Geometry::Spherical, _) if own.edges[1][0] > FRAC_PI_2 + NEAR * grid.axes[1].width_range()[0] => {
            return Err(refuse("the grid lies wholly below the midplane", "use --format vtk"));
        }
        (Geometry::Cylindrical, _) => on_spheres(grid, &own),
        _ => own,
    };
    let Model { mut edges, densities } = match grid.geometry {
        Geometry::Cartesian => model,
        _ => all_around(grid, about_equator(model))
            .ok_or_else(|| refuse("the wedge does not divide a full circle", "use --format vtk"))?,
    };
    if grid.geometry.is_curved() && edges[0][0] == 0.0 {
        // RADMC-3D needs a hole at the centre. This one takes a millionth of the first shell.
        edges[0][0] = NEAR * edges[0][1];
    }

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
    folder.finish()
}

/// RADMC-3D stops at a box whose cells are not equal cubes, to 1e-4. Other readers of its files take one.
pub fn radmc_warning(grid: &Grid) -> Option<&'static str> {
    let side = grid.axes[0].width(0);
    let are_cubes = grid.axes.iter().flat_map(Axis::width_range).all(|width| (width / side - 1.0).abs() <= 1e-4);
    (!grid.geometry.is_curved() && !are_cubes)
        .then_some("RADMC-3D itself takes a box only if its cells are equal cubes, and these are not")
}

/// Of a spherical cell, per radian of phi.
fn volume(r: &[f64], theta: &[f64]) -> f64 {
    (r[1].powi(3) - r[0].powi(3)) / 3.0 * (theta[0].cos() - theta[1].cos())
}

/// Each cell's mass is spread over its shell as a Gaussian in theta.
fn puffed_up(grid: &Grid, own: &Model, thickness: f64) -> Model {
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

/// Angles from the midplane to one side of an R-z grid. Each step spans at most half a cell of z, at any radius.
fn elevations(grid: &Grid, radii: &[f64], side: usize) -> Vec<f64> {
    let (z, sign) = (&grid.axes[2], 2.0 * side as f64 - 1.0);
    let (top, mut angles) = (z.range[side].abs(), vec![0.0_f64]);
    let last = top.atan2(radii[0]);
    while let Some(&angle) = angles.last().filter(|&&angle| angle < last) {
        let half_cell = |radius: &f64| {
            let layer = z.index(sign * (radius * angle.tan()).min(top)) as i64;
            0.5 * z.width(layer.clamp(0, z.cells as i64 - 1)) / radius
        };
        let reached = radii.windows(2).filter(|ring| ring[0] * angle.tan() < top);
        let step = reached.map(|ring| half_cell(&ring[1])).fold(WIDEST, f64::min);
        angles.push(if angle + 1.5 * step > last { last } else { angle + step });
    }
    angles.into_iter().map(|angle| FRAC_PI_2 - sign * angle).collect()
}

/// The spherical cells that an R-z cell overlaps, each with its share of the volume.
fn overlaps([r, theta]: [&[f64]; 2], radii: &[f64], heights: &[f64]) -> Vec<(usize, f64)> {
    let corners = radii.iter().flat_map(|radius| heights.iter().map(|&z| radius.atan2(z)));
    let [first, last] = corners.fold([PI, 0.0], |[first, last], angle| [angle.min(first), angle.max(last)]);
    let cells = |edges: &[f64], [from, to]: [f64; 2]| {
        edges.partition_point(|&edge| edge <= from).max(1) - 1
            ..edges.partition_point(|&edge| edge < to).min(edges.len() - 1)
    };
    let mut parts: BTreeMap<usize, f64> = BTreeMap::new();
    for j in cells(theta, [first, last]) {
        let (from, width) = (theta[j].max(first), (theta[j + 1].min(last) - theta[j].max(first)) / RAYS as f64);
        for (sine, cosine) in (0..RAYS).map(|ray| (from + width * (ray as f64 + 0.5)).sin_cos()) {
            let [a, b] = [heights[0] / cosine, heights[1] / cosine];
            let [near, far] = [(radii[0] / sine).max(a.min(b)), (radii[1] / sine).min(a.max(b))];
            for i in cells(r, [near, far]).filter(|_| near < far) {
                *parts.entry(i + (r.len() - 1) * j).or_default() +=
                    (r[i + 1].min(far).powi(3) - r[i].max(near).powi(3)) * sine * width;
            }
        }
    }
    let total: f64 = parts.values().sum();
    parts.into_iter().map(|(cell, part)| (cell, part / total)).collect()
}

/// An R-z grid in spherical cells that cover it. Each of its cells gives its mass to those that it overlaps.
fn on_spheres(grid: &Grid, own: &Model) -> Model {
    let [radii, phi, heights] = &own.edges;
    let [n1, n2, n3] = grid.shape();
    let (mut r, outer) = (radii.clone(), radii[n1]);
    let corner = outer.hypot(heights[0].abs().max(heights[n3].abs()));
    let more = ((corner - outer) / (outer - radii[n1 - 1])).ceil().clamp(1.0, n1 as f64) as usize;
    r.extend((1..=more).map(|k| outer + (corner - outer) * k as f64 / more as f64));
    let theta: Vec<f64> =
        elevations(grid, radii, 1).into_iter().rev().chain(elevations(grid, radii, 0).into_iter().skip(1)).collect();
    let volumes: Vec<f64> = theta.windows(2).flat_map(|theta| r.windows(2).map(|r| volume(r, theta))).collect();
    let mut densities = vec![vec![0.0; volumes.len() * n2]; own.densities.len()];
    for (i, k) in (0..n3).flat_map(|k| (0..n1).map(move |i| (i, k))) {
        let source = grid.cell_measure(0, i as i64) * grid.cell_measure(2, k as i64);
        for (cell, share) in overlaps([&r, &theta], &radii[i..i + 2], &heights[k..k + 2]) {
            for (density, held) in densities.iter_mut().zip(&own.densities) {
                (0..n2).for_each(|j| {
                    density[cell + volumes.len() * j] +=
                        held[i + n1 * (j + n2 * k)].max(0.0) * source * share / volumes[cell]
                });
            }
        }
    }
    Model { edges: [r, theta, phi.clone()], densities }
}

/// Phi must run from 0 to 2 pi: a wedge is repeated, and a cell that holds phi = 0 is cut there.
fn all_around(grid: &Grid, model: Model) -> Option<Model> {
    let (axis, phi) = (&grid.axes[grid.geometry.azimuth()], model.edges[2].clone());
    if !axis.active {
        return Some(model.on_edges(2, vec![0.0, TAU], |_| phi[0]));
    }
    let wedges = TAU / axis.length();
    let count =
        Some(wedges.round() as usize).filter(|_| (wedges.round() / wedges - 1.0).abs() < ROUNDING && wedges < 1e4)?;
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
    let theta = with_edges_moved(model.edges[1].clone(), &[0.0, FRAC_PI_2, PI]);
    let is_lower_half = theta[0] >= FRAC_PI_2;
    let image = |angle: f64| if is_lower_half { PI - angle } else { angle };
    let reaches = theta[theta.len() - 1] >= FRAC_PI_2;
    let edges = with_edges_at(theta.iter().copied().map(image).collect(), &[FRAC_PI_2][..usize::from(reaches)]);
    model.on_edges(1, edges, image)
}

/// In order. RADMC-3D refuses a sliver of a cell, so an edge that is nearly at one of the angles is moved onto it.
fn with_edges_moved(mut edges: Vec<f64>, angles: &[f64]) -> Vec<f64> {
    edges.sort_by(f64::total_cmp);
    let near = NEAR * edges.windows(2).map(|cell| cell[1] - cell[0]).fold(1.0, f64::min);
    edges.iter().map(|&edge| angles.iter().copied().find(|angle| (edge - angle).abs() < near).unwrap_or(edge)).collect()
}

/// In order.
fn with_edges_at(edges: Vec<f64>, angles: &[f64]) -> Vec<f64> {
    let mut edges = [&with_edges_moved(edges, angles), angles].concat();
    edges.sort_by(f64::total_cmp);
    edges.dedup();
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
