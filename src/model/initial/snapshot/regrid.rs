//! Maps a snapshot's gas onto another grid of the same ranges, and keeps its mass and its momenta.

use rayon::prelude::*;

use super::Snapshot;
use crate::declaration::PRESSURE;
use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::{Axis, Grid, POSITION, Quad};
use crate::setup::Setup;

/// Edges this close, as a share of the axis, are the same.
const SAME_EDGE: f64 = 1e-9;

#[derive(Clone)]
pub struct Mapping {
    grid: Grid,
    edges: [Vec<f64>; 3],
    centres: [Vec<f64>; 3],
    /// The axes of the grid that the snapshot lacks.
    pub new_axes: Vec<usize>,
    /// The config's gas, which gives the profiles along them.
    profiles: [Formula; 4],
    /// Whether the second is a factor, as a temperature's is, and not a term.
    scales: bool,
}

/// Values on a grid whose edges change one axis at a time.
struct Cells {
    shape: [usize; 3],
    values: Vec<Quad>,
}

impl Mapping {
    pub fn new(snapshot: &Snapshot, setup: &Setup) -> Result<Self> {
        let grid = &setup.grid;
        let [v1, v2, v3] = setup.gas.velocity.clone();
        let profiles = [setup.gas.density.clone(), v1, v2, v3];
        let mut mapping = Self {
            grid: grid.clone(),
            edges: grid.axes.each_ref().map(|axis| axis.edges()),
            centres: Default::default(),
            new_axes: Vec::new(),
            profiles,
            scales: false,
        };
        for (a, axis) in grid.axes.iter().enumerate() {
            let (key, name) = (format!("x{}_edges", a + 1), grid.geometry.axis_names()[a]);
            if !axis.active && !snapshot.file.contains(&key) {
                continue;
            }
            let edges = snapshot.file.floats(&key)?.values;
            if edges.len() < 2 || !edges.windows(2).all(|pair| pair[0] < pair[1] && (pair[1] - pair[0]).is_finite()) {
                return Err(snapshot.refusal(format!("`{key}` must rise"), "use the snapshot as it was written"));
            }
            let range = [edges[0], edges[edges.len() - 1]];
            let fits = is_same(axis, &range, &axis.range);
            if !axis.active && edges.len() > 2 {
                let cause = format!("the snapshot has cells along {name}, and the config has none");
                return Err(snapshot.refusal(cause, "give [grid] that axis; a start can add an axis, but not drop one"));
            } else if axis.active && edges.len() == 2 && (axis.cells > 1 || !fits) {
                mapping.new_axes.push(a);
            } else if axis.active && !fits {
                let cause = format!(
                    "the snapshot's cells along {name} differ from the config's: they span {} to {}",
                    range[0], range[1]
                );
                return Err(snapshot.refusal(cause, "give [grid] the ranges of the run that wrote it"));
            }
            mapping.centres[a] = centres(snapshot, a, &edges)?;
            mapping.edges[a] = edges;
        }
        Ok(mapping)
    }

    /// The snapshot's cells along each axis.
    pub fn shape(&self) -> [usize; 3] {
        self.edges.each_ref().map(|edges| edges.len() - 1)
    }

    /// Where the snapshot lay along an axis that it lacks.
    pub fn level(&self, a: usize) -> f64 {
        (self.edges[a][0] + self.edges[a][1]) / 2.0
    }

    /// The factor on densities. If the new axis is vertical and the gas is layered along it, the snapshot held surface
    /// densities; otherwise the densities stay.
    fn dilution(&self, a: usize) -> f64 {
        let is_layered = a == 3 - self.grid.geometry.azimuth() && self.profiles[0].uses(POSITION[a]);
        if is_layered { self.widening(a).recip() } else { 1.0 }
    }

    /// The volume on the new axis over that in the snapshot, where an axis left out has the measure 1.
    fn widening(&self, a: usize) -> f64 {
        let ([lower, upper], [from, to]) = (self.grid.axes[a].range, [self.edges[a][0], self.edges[a][1]]);
        let was_left_out = (to - from - 1.0).abs() < SAME_EDGE;
        self.grid.measure(a, lower, upper) / if was_left_out { 1.0 } else { self.grid.measure(a, from, to) }
    }

    /// The factor on every mass, of gas and of dust.
    pub fn mass_factor(&self) -> f64 {
        self.new_axes.iter().map(|&a| self.widening(a) * self.dilution(a)).product()
    }

    /// One of the snapshot's arrays of cells, with this many parts.
    fn array(&self, snapshot: &Snapshot, name: &str, parts: usize) -> Result<Vec<f64>> {
        let [n1, n2, n3] = self.shape();
        let (shape, found) = (&[parts, n3, n2, n1][usize::from(parts == 1)..], snapshot.file.shape(name)?);
        let count = shape.iter().fold(1, |count: usize, &n| count.saturating_mul(n));
        let squeezed = |shape: &[usize]| shape.iter().copied().filter(|&n| n != 1).collect::<Vec<_>>();
        if squeezed(&found) != squeezed(shape) && squeezed(&found) != squeezed(&[count]) {
            let cause = format!("`{name}` has the shape {found:?}, and its edges call for {shape:?}");
            return Err(snapshot.refusal(cause, "put the components first, and the first axis of the grid last"));
        }
        snapshot.floats(name, count)
    }

    /// Density and velocity in each cell of the grid.
    pub fn gas(&self, snapshot: &Snapshot) -> Result<Vec<Quad>> {
        let (density, velocity) = (self.array(snapshot, "gas_density", 1)?, self.array(snapshot, "gas_velocity", 3)?);
        if density.iter().any(|&density| density <= 0.0) {
            return Err(
                snapshot.refusal("the snapshot has a density or mass below zero", "use a snapshot of a healthy run")
            );
        }
        let count = density.len();
        Ok(self.fitted(
            (0..count).map(|n| [density[n], velocity[n], velocity[count + n], velocity[2 * count + n]]).collect(),
        ))
    }

    /// p / rho in each cell of the grid. It is mapped as a velocity is, which keeps the thermal energy.
    pub fn temperatures(&self, snapshot: &Snapshot, sound: &Formula) -> Result<Vec<f64>> {
        let (density, pressure) = (self.array(snapshot, "gas_density", 1)?, self.array(snapshot, PRESSURE, 1)?);
        let mut mapping = self.clone();
        (mapping.profiles[1], mapping.scales) = (sound * sound, true);
        let values = density.iter().zip(pressure).map(|(&density, pressure)| [density, pressure / density, 0.0, 0.0]);
        let temperatures: Vec<f64> = mapping.fitted(values.collect()).into_iter().map(|value| value[1]).collect();
        if !temperatures.iter().all(|&temperature| temperature > 0.0) {
            return Err(snapshot.refusal(
                "the snapshot's pressure is not above zero all over the grid",
                "use a snapshot of a healthy run",
            ));
        }
        Ok(temperatures)
    }

    /// From the snapshot's cells to the grid's.
    fn fitted(&self, values: Vec<Quad>) -> Vec<Quad> {
        let mut cells = Cells { shape: self.shape(), values };
        for a in self.grid.active_axes().filter(|a| !self.new_axes.contains(a)) {
            if !is_same(&self.grid.axes[a], &self.edges[a], &self.grid.axes[a].edges()) {
                cells = cells.along(a, self.grid.axes[a].cells, |_, line| self.remapped(a, line));
            }
        }
        for (done, &a) in self.new_axes.iter().enumerate() {
            cells = cells.along(a, self.grid.axes[a].cells, |cell, line| {
                let mut x = self.grid.centre(cell);
                self.new_axes[done..].iter().for_each(|&later| x[later] = self.level(later));
                self.spread(a, x, line[0])
            });
        }
        cells.values
    }

    /// One cell, shared along a new axis as the config's formulas would vary there.
    fn spread(&self, a: usize, x: [f64; 3], value: Quad) -> Vec<Quad> {
        let (axis, level) = (&self.grid.axes[a], self.profiles.each_ref().map(|profile| profile.at(x)));
        let at = |cell: i64| {
            let x = std::array::from_fn(|b| if b == a { axis.centre(cell) } else { x[b] });
            self.profiles.each_ref().map(|profile| profile.at(x))
        };
        let line: Vec<Quad> = (0..axis.cells as i64).map(at).collect();
        let column: f64 = (0..).zip(&line).map(|(cell, own)| own[0] * self.grid.cell_measure(a, cell)).sum();
        let scale = value[0] * self.dilution(a) * self.grid.measure(a, axis.range[0], axis.range[1]) / column;
        let change = |own: &Quad, k: usize| Some(own[k] - level[k]).filter(|change| change.is_finite()).unwrap_or(0.0);
        let part = |own: &Quad, k: usize| match k {
            0 => scale * own[0],
            1 if self.scales => value[k] * own[k] / level[k],
            _ => value[k] + change(own, k),
        };
        line.iter().map(|own| std::array::from_fn(|k| part(own, k))).collect()
    }

    /// Within each old cell the density is linear about the centre of volume, and the velocity about the centre of mass,
    /// so both sums are kept. Along the azimuth of a curved grid, what is kept is the angular momentum.
    fn remapped(&self, a: usize, line: &[Quad]) -> Vec<Quad> {
        let (grid, axis, old) = (&self.grid, &self.grid.axes[a], &self.edges[a]);
        let (new, spin) = (axis.edges(), 1 + grid.geometry.azimuth());
        let arm = |x: f64| {
            let middle = grid.axes.each_ref().map(|axis| (axis.range[0] + axis.range[1]) / 2.0);
            grid.geometry.scale_factors(std::array::from_fn(|b| if b == a { x } else { middle[b] }))[spin - 1]
        };
        let centres = &self.centres[a];
        let mut line = line.to_vec();
        line.iter_mut().zip(centres).for_each(|(value, &x)| value[spin] *= arm(x));

        let mut sums = vec![[0.0; 4]; axis.cells];
        for (cell, value) in line.iter().enumerate() {
            let (lower, upper) = (old[cell], old[cell + 1]);
            let first = new.partition_point(|&edge| edge <= lower).clamp(1, axis.cells) - 1;
            let piece = |target: usize| {
                let from = if target == first { lower } else { new[target] };
                let to = if target + 1 == axis.cells { upper } else { upper.min(new[target + 1]) };
                (target, (from + to) / 2.0, grid.measure(a, from, to))
            };
            let pieces: Vec<_> = (first..axis.cells).take_while(|&t| t == first || new[t] < upper).map(piece).collect();
            let mean_place = |weight: &dyn Fn(f64, f64) -> f64| {
                pieces.iter().map(|&(_, x, volume)| x * weight(x, volume)).sum::<f64>()
                    / pieces.iter().map(|&(_, x, volume)| weight(x, volume)).sum::<f64>()
            };
            let mut slopes: Quad = std::array::from_fn(|k| slope(centres, cell, |cell| line[cell][k]));
            let steepest = value[0] / (upper - lower);
            slopes[0] = slopes[0].clamp(-steepest, steepest);
            let middle = mean_place(&|_, volume| volume);
            let mass = |x: f64, volume: f64| volume * (value[0] + slopes[0] * (x - middle));
            let balance = mean_place(&mass);
            for &(target, x, volume) in &pieces {
                sums[target][0] += mass(x, volume);
                (1..4).for_each(|k| sums[target][k] += mass(x, volume) * (value[k] + slopes[k] * (x - balance)));
            }
        }
        let primitive = |(cell, sum): (i64, Quad)| {
            let mut value = sum.map(|part| part / sum[0]);
            value[0] = sum[0] / grid.cell_measure(a, cell);
            value[spin] /= arm(axis.centre(cell));
            value
        };
        (0..).zip(sums).map(primitive).collect()
    }
}

fn is_same(axis: &Axis, ours: &[f64], theirs: &[f64]) -> bool {
    ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(x, y)| (x - y).abs() <= SAME_EDGE * axis.length())
}

/// Those that the snapshot holds. A file without them has geometric means if its edges keep one ratio.
fn centres(snapshot: &Snapshot, a: usize, edges: &[f64]) -> Result<Vec<f64>> {
    if snapshot.file.contains(POSITION[a]) {
        let held = snapshot.file.floats(POSITION[a])?.values;
        if held.len() + 1 == edges.len() && held.iter().zip(edges.windows(2)).all(|(&x, it)| it[0] < x && x < it[1]) {
            return Ok(held);
        }
    }
    let is_log = edges[0] > 0.0
        && edges.len() > 2
        && edges.windows(3).all(|three| (three[0] / three[1] * three[2] / three[1] - 1.0).abs() < 1e-12);
    let centre = |pair: &[f64]| if is_log { pair[0] * (pair[1] / pair[0]).sqrt() } else { (pair[0] + pair[1]) / 2.0 };
    Ok(edges.windows(2).map(centre).collect())
}

/// The monotonised central slope. An end cell takes the gentler of the two nearest differences, also at a periodic end,
/// which a shearing box would slide.
fn slope(centres: &[f64], cell: usize, value: impl Fn(usize) -> f64) -> f64 {
    if centres.len() < 3 {
        return 0.0;
    }
    let middle = cell.clamp(1, centres.len() - 2);
    let [below, above] = [middle - 1, middle].map(|k| (value(k + 1) - value(k)) / (centres[k + 1] - centres[k]));
    let gentler = below.abs().min(above.abs());
    let size = if middle == cell { (2.0 * gentler).min((below + above).abs() / 2.0) } else { gentler };
    if below.signum() == above.signum() { size.copysign(below) } else { 0.0 }
}

impl Cells {
    /// Replaces each line along an axis, given its first cell, by one of `length` cells.
    fn along(self, a: usize, length: usize, replace: impl Fn([i64; 3], &[Quad]) -> Vec<Quad> + Sync) -> Self {
        let stride: usize = self.shape[..a].iter().product();
        let lines: Vec<Vec<Quad>> = (0..self.values.len() / self.shape[a])
            .into_par_iter()
            .map(|line| {
                let first = line % stride + line / stride * stride * self.shape[a];
                let cell = [
                    first % self.shape[0],
                    first / self.shape[0] % self.shape[1],
                    first / (self.shape[0] * self.shape[1]),
                ];
                let old: Vec<Quad> = (0..self.shape[a]).map(|k| self.values[first + k * stride]).collect();
                replace(cell.map(|index| index as i64), &old)
            })
            .collect();
        let value = |n: usize| lines[n % stride + n / (stride * length) * stride][n / stride % length];
        let shape = std::array::from_fn(|b| if b == a { length } else { self.shape[b] });
        Self { shape, values: (0..lines.len() * length).map(value).collect() }
    }
}
