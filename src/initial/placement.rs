//! Places particles of equal mass by inverting the cumulative distribution of the dust density.
//!
//! The axes are taken in turn: the first from the density summed over the others, the second from the density at
//! that first coordinate, and so on. All of it works in index coordinates.

use rayon::prelude::*;

use super::random::fine_fraction;
use crate::config::{DustSource, Placement, Scene};
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::mesh::{Mesh, cells_between};
use crate::state::axes_of;

pub struct Placer {
    pub particle_mass: f64,
    rule: Rule,
}

enum Rule {
    /// For each axis, the coordinates of its lattice points: one line for all, or one for each point of the earlier
    /// axes that it depends on.
    Lattice { counts: [usize; 3], jitter: f64, seed: u64, lines: [Lines; 3] },
    /// The axes along which the density varies are drawn together, by cell; the others each from their volume.
    Random { seed: u64, shape: [usize; 3], cumulative: Vec<f64>, volumes: [Cumulative; 3] },
}

struct Lines {
    /// How many lattice points of the first two axes have lines of their own.
    parents: [usize; 2],
    coordinates: Vec<f64>,
}

/// The integral of a piecewise linear density along one axis.
struct Cumulative {
    /// Index coordinate between samples.
    spacing: f64,
    density: Vec<f64>,
    integral: Vec<f64>,
}

impl Cumulative {
    fn new(cells: usize, intervals: usize, density: impl Fn(f64) -> f64 + Sync) -> Self {
        let spacing = cells as f64 / intervals as f64;
        let density: Vec<f64> = (0..=intervals).into_par_iter().map(|k| density(k as f64 * spacing).max(0.0)).collect();
        let mut integral = vec![0.0];
        for pair in density.windows(2) {
            integral.push(integral[integral.len() - 1] + (pair[0] + pair[1]) / 2.0);
        }
        Self { spacing, density, integral }
    }

    fn total(&self) -> f64 {
        self.integral[self.integral.len() - 1] * self.spacing
    }

    fn integral_to(&self, index: f64) -> f64 {
        let k = ((index / self.spacing) as usize).min(self.density.len() - 2);
        let s = index / self.spacing - k as f64;
        (self.integral[k] + s * (self.density[k] + s * (self.density[k + 1] - self.density[k]) / 2.0)) * self.spacing
    }

    /// The index coordinate below which this share of the total lies.
    fn invert(&self, share: f64) -> f64 {
        let intervals = self.density.len() - 1;
        let target = share * self.integral[intervals];
        if target <= 0.0 {
            return share * intervals as f64 * self.spacing;
        }
        let k = self.integral.partition_point(|&sum| sum < target).clamp(1, intervals) - 1;
        let (rest, start, slope) = (target - self.integral[k], self.density[k], self.density[k + 1] - self.density[k]);
        (k as f64 + 2.0 * rest / (start + (start * start + 2.0 * slope * rest).max(0.0).sqrt())) * self.spacing
    }
}

/// The density in index coordinates.
struct Distribution<'a> {
    grid: &'a Mesh,
    density: &'a Formula,
    varies: [bool; 3],
}

impl Distribution<'_> {
    fn at(&self, index: [f64; 3]) -> f64 {
        self.density.at(std::array::from_fn(|a| self.grid.axes[a].coordinate(index[a])))
    }

    fn volume(&self, a: usize) -> Cumulative {
        let cells = self.grid.axes[a].cells;
        Cumulative::new(cells, cells * 4096_usize.div_ceil(cells).max(4), |index| self.grid.jacobian(a, index))
    }

    /// Mass along axis `a` at given earlier coordinates, summed over the later axes along which the density varies.
    fn along(&self, a: usize, earlier: [f64; 3]) -> Cumulative {
        if !self.varies[a] {
            return self.volume(a);
        }
        let cells = self.grid.axes[a].cells;
        let is_alone = self.varies.iter().filter(|&&varies| varies).count() == 1;
        let intervals = cells * if is_alone { 16384_usize.div_ceil(cells).max(8) } else { 4 };
        let is_summed = |b: usize| b > a && self.varies[b];
        let later = std::array::from_fn(|b| if is_summed(b) { self.grid.axes[b].cells as i64 } else { 1 });
        Cumulative::new(cells, intervals, |index| {
            let masses = cells_between([0; 3], later).map(|cell| {
                let mut point = earlier;
                point[a] = index;
                let mut volume = self.grid.jacobian(a, index);
                for b in (0..3).filter(|&b| is_summed(b)) {
                    point[b] = cell[b] as f64 + 0.5;
                    volume *= self.grid.cell_measure(b, cell[b]);
                }
                volume * self.at(point)
            });
            masses.sum()
        })
    }

    fn total_mass(&self) -> f64 {
        let uniform: f64 = (0..3)
            .filter(|&a| !self.varies[a])
            .map(|a| self.grid.measure(a, self.grid.axes[a].range[0], self.grid.axes[a].range[1]))
            .product();
        let first = self.varies.iter().position(|&varies| varies);
        uniform * first.map_or_else(|| self.at([0.5; 3]), |a| self.along(a, [0.5; 3]).total())
    }

    fn lattice(&self, counts: [usize; 3], jitter: f64, seed: u64) -> Rule {
        let mut lines = [(); 3].map(|()| Lines { parents: [1; 2], coordinates: Vec::new() });
        for a in 0..3 {
            let parents = [0, 1].map(|b| if b < a && self.varies[a] && self.varies[b] { counts[b] } else { 1 });
            let line = |number: usize| {
                let point = [number % parents[0], number / parents[0], 0];
                let earlier =
                    std::array::from_fn(|b| if b < a { lines[b].get(counts[b], point, point[b]) } else { 0.5 });
                let cumulative = self.along(a, earlier);
                (0..counts[a]).map(move |k| cumulative.invert((k as f64 + 0.5) / counts[a] as f64))
            };
            let coordinates = (0..parents[0] * parents[1]).into_par_iter().flat_map_iter(line).collect();
            lines[a] = Lines { parents, coordinates };
        }
        Rule::Lattice { counts, jitter, seed, lines }
    }

    fn random(&self, seed: u64) -> Rule {
        let shape: [usize; 3] = std::array::from_fn(|a| if self.varies[a] { self.grid.axes[a].cells } else { 1 });
        let cumulative = cells_between([0; 3], shape.map(|n| n as i64)).scan(0.0, |sum: &mut f64, cell| {
            *sum += self.at(cell.map(|i| i as f64 + 0.5)).max(0.0) * self.grid.volume(cell);
            Some(*sum)
        });
        Rule::Random { seed, shape, cumulative: cumulative.collect(), volumes: [0, 1, 2].map(|a| self.volume(a)) }
    }
}

impl Lines {
    fn get(&self, count: usize, point: [usize; 3], k: usize) -> f64 {
        let line = point[0] % self.parents[0] + self.parents[0] * (point[1] % self.parents[1]);
        self.coordinates[line * count + k]
    }
}

fn unravel(number: usize, shape: [usize; 3]) -> [usize; 3] {
    [number % shape[0], number / shape[0] % shape[1], number / (shape[0] * shape[1])]
}

impl Placer {
    pub fn new(setup: Scene, species: usize) -> Result<Option<Self>> {
        let DustSource::Field(field) = &setup.species[species].source else { return Ok(None) };
        let distribution = Distribution { grid: setup.grid, density: &field.density, varies: axes_of(&field.density) };
        let mass = distribution.total_mass();
        if !(mass.is_finite() && mass > 0.0) {
            return Err(Error::input(format!("the density of dust species {species} adds up to {mass}"))
                .at("dust.density")
                .help("make the formula finite on the whole grid, and above zero across at least one cell"));
        }
        let rule = match field.placement {
            Placement::Lattice { counts, jitter } => distribution.lattice(counts, jitter, species as u64),
            Placement::Random { seed, .. } => distribution.random(seed ^ (species as u64) << 48),
        };
        Ok(Some(Self { particle_mass: mass / setup.species[species].particle_count() as f64, rule }))
    }

    /// The index coordinates of a species' particle.
    pub fn index(&self, number: usize) -> [f64; 3] {
        match &self.rule {
            Rule::Lattice { counts, jitter, seed, lines } => {
                let point = unravel(number, *counts);
                std::array::from_fn(|a| {
                    let (here, shift) = (
                        lines[a].get(counts[a], point, point[a]),
                        jitter * (fine_fraction(*seed, number as u64, a as u32) - 0.5),
                    );
                    // A share of the way to the neighbour on that side, if there is one.
                    let beside =
                        if shift < 0.0 { point[a].saturating_sub(1) } else { (point[a] + 1).min(counts[a] - 1) };
                    here + shift.abs() * (lines[a].get(counts[a], point, beside) - here)
                })
            }
            Rule::Random { seed, shape, cumulative, volumes } => {
                let draw = |k: usize| fine_fraction(*seed, number as u64, k as u32);
                let target = draw(3) * cumulative[cumulative.len() - 1];
                let cell = unravel(cumulative.partition_point(|&sum| sum < target), *shape);
                std::array::from_fn(|a| {
                    let volume = &volumes[a];
                    if shape[a] == 1 {
                        return volume.invert(draw(a));
                    }
                    let [lower, upper] = [0, 1].map(|side| volume.integral_to((cell[a] + side) as f64));
                    volume.invert((lower + draw(a) * (upper - lower)) / volume.total())
                })
            }
        }
    }
}
