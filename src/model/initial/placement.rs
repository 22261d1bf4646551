//! Places particles by inverting the cumulative distribution of their number: that of the dust density, or of `dust.sampling`.
//!
//! The axes are taken in turn: the first from the density summed over the others, the second from the density at
//! that first coordinate, and so on. All of it works in index coordinates.

use rayon::prelude::*;

use super::masses::Masses;
use super::pieces::{Pieces, pieces};
use super::random::fine_fraction;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::mesh::{Grid, axes_of, cells_between};
use crate::model::Detail;
use crate::setup::{DustSource, Placement, Setup};

pub struct Placer {
    pub masses: Masses,
    rule: Rule,
}

enum Rule {
    /// For each axis, the coordinates of its lattice points: one line for all, or one for each point of the earlier
    /// axes that it depends on.
    Lattice { counts: [usize; 3], jitter: f64, seed: u64, lines: [Lines; 3] },
    /// The axes along which the density varies are drawn together, by piece; the others each from their volume.
    Random { seed: u64, shape: [usize; 3], cumulative: Vec<f64>, edges: [Vec<f64>; 3], volumes: Box<[Cumulative; 3]> },
}

struct Lines {
    /// How many lattice points of the first two axes have lines of their own.
    parents: [usize; 2],
    coordinates: Vec<f64>,
}

/// Of the mass.
const MOST_ERROR: f64 = 0.03;

/// The integral of a piecewise linear density along one axis.
struct Cumulative {
    knots: Vec<f64>,
    density: Vec<f64>,
    integral: Vec<f64>,
}

impl Cumulative {
    /// With this many intervals between each two edges.
    fn new(edges: &[f64], parts: usize, density: impl Fn(f64) -> f64 + Sync) -> Self {
        let inside = |ends: &[f64]| {
            let (from, width) = (ends[0], (ends[1] - ends[0]) / parts as f64);
            (0..parts).map(move |k| from + k as f64 * width)
        };
        let knots: Vec<f64> = edges.windows(2).flat_map(inside).chain(edges.last().copied()).collect();
        let density: Vec<f64> = knots.par_iter().map(|&index| density(index).max(0.0)).collect();
        let mut integral = vec![0.0];
        for (k, pair) in density.windows(2).enumerate() {
            integral.push(integral[k] + (pair[0] + pair[1]) / 2.0 * (knots[k + 1] - knots[k]));
        }
        Self { knots, density, integral }
    }

    fn total(&self) -> f64 {
        self.integral[self.integral.len() - 1]
    }

    fn integral_to(&self, index: f64) -> f64 {
        let k = self.knots.partition_point(|&knot| knot <= index).clamp(1, self.knots.len() - 1) - 1;
        let (along, width) = (index - self.knots[k], self.knots[k + 1] - self.knots[k]);
        self.integral[k] + along * (self.density[k] + along / width * (self.density[k + 1] - self.density[k]) / 2.0)
    }

    /// The index coordinate below which this share of the total lies.
    fn invert(&self, share: f64) -> f64 {
        let (intervals, target) = (self.knots.len() - 1, share * self.total());
        if target <= 0.0 {
            return share * self.knots[intervals];
        }
        let k = self.integral.partition_point(|&sum| sum < target).clamp(1, intervals) - 1;
        let (rest, start) = (target - self.integral[k], self.density[k]);
        let slope = (self.density[k + 1] - start) / (self.knots[k + 1] - self.knots[k]);
        self.knots[k] + 2.0 * rest / (start + (start * start + 2.0 * slope * rest).max(0.0).sqrt())
    }
}

/// The density in index coordinates.
struct Distribution<'a> {
    grid: &'a Grid,
    density: &'a Formula,
    varies: [bool; 3],
    edges: [Vec<f64>; 3],
    /// See [`Pieces`].
    error: f64,
    /// Each piece's middle, as a coordinate, and its measure.
    pieces: [Vec<[f64; 2]>; 3],
}

impl<'a> Distribution<'a> {
    fn new(grid: &'a Grid, density: &'a Formula) -> Self {
        let Pieces { edges, error } = pieces(grid, density);
        let pieces = std::array::from_fn(|a| {
            let x = |index: f64| grid.axes[a].coordinate(index);
            edges[a].windows(2).map(|it| [x((it[0] + it[1]) / 2.0), grid.measure(a, x(it[0]), x(it[1]))]).collect()
        });
        Self { grid, density, varies: axes_of(density), edges, error, pieces }
    }

    fn position(&self, index: [f64; 3]) -> [f64; 3] {
        std::array::from_fn(|a| self.grid.axes[a].coordinate(index[a]))
    }

    fn volume(&self, a: usize) -> Cumulative {
        let parts = 4096_usize.div_ceil(self.pieces[a].len()).max(4);
        Cumulative::new(&self.edges[a], parts, |index| self.grid.jacobian(a, index))
    }

    /// Mass along axis `a` at given earlier coordinates, summed over the later axes along which the density varies.
    fn along(&self, a: usize, earlier: [f64; 3]) -> Cumulative {
        if !self.varies[a] {
            return self.volume(a);
        }
        let is_alone = self.varies.iter().filter(|&&varies| varies).count() == 1;
        let parts = if is_alone { 16384_usize.div_ceil(self.pieces[a].len()).max(8) } else { 4 };
        let is_summed = |b: usize| b > a && self.varies[b];
        let later = std::array::from_fn(|b| if is_summed(b) { self.pieces[b].len() as i64 } else { 1 });
        Cumulative::new(&self.edges[a], parts, |index| {
            let (mut x, jacobian) = (self.position(earlier), self.grid.jacobian(a, index));
            x[a] = self.grid.axes[a].coordinate(index);
            let masses = cells_between([0; 3], later).map(|piece| {
                let mut volume = jacobian;
                for b in (0..3).filter(|&b| is_summed(b)) {
                    let [middle, measure] = self.pieces[b][piece[b] as usize];
                    (x[b], volume) = (middle, volume * measure);
                }
                volume * self.density.at(x)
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
        uniform * first.map_or_else(|| self.density.at(self.position([0.5; 3])), |a| self.along(a, [0.5; 3]).total())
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
        let shape: [usize; 3] = std::array::from_fn(|a| if self.varies[a] { self.pieces[a].len() } else { 1 });
        let cumulative = cells_between([0; 3], shape.map(|n| n as i64)).scan(0.0, |sum: &mut f64, piece| {
            let own = [0, 1, 2].map(|a| self.pieces[a][piece[a] as usize]);
            *sum += self.density.at(own.map(|it| it[0])).max(0.0) * own.map(|it| it[1]).iter().product::<f64>();
            Some(*sum)
        });
        let (edges, volumes) = (self.edges.clone(), Box::new([0, 1, 2].map(|a| self.volume(a))));
        Rule::Random { seed, shape, cumulative: cumulative.collect(), edges, volumes }
    }
}

/// Of a species, as the config describes it.
pub fn total_mass(setup: &Setup, species: usize, detail: Detail) -> f64 {
    match &setup.species[species].source {
        DustSource::List(listed) => listed.iter().map(|particle| particle.mass).sum(),
        DustSource::Field(field) => {
            Distribution::new(&detail.grid_for(&setup.grid, &field.density), &field.density).total_mass()
        }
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
    pub fn new(setup: &Setup, species: usize) -> Result<Option<Self>> {
        let DustSource::Field(field) = &setup.species[species].source else { return Ok(None) };
        let distribution = Distribution::new(&setup.grid, &field.density);
        let mass = distribution.total_mass();
        if !(mass.is_finite() && mass > 0.0) {
            return Err(Error::input(format!("the density of dust species {species} adds up to {mass}"))
                .at("dust.density")
                .help("make the formula finite on the whole grid, and above zero across at least one cell"));
        }
        if distribution.error > MOST_ERROR {
            return Err(Error::input(format!("the density of dust species {species} is too fine to be sampled"))
                .at("dust.density")
                .help("make its layers thicker than 1/5000 of the range over which they bend, or list the particles in a file"));
        }
        let distribution = field.sampling.as_ref().map_or(distribution, |it| Distribution::new(&setup.grid, it));
        let rule = match field.placement {
            Placement::Lattice { counts, jitter } => distribution.lattice(counts, jitter, species as u64),
            Placement::Random { seed, .. } => distribution.random(seed ^ (species as u64) << 48),
        };
        let count = setup.species[species].particle_count();
        let mut placer = Self { masses: Masses::equal(mass / count as f64), rule };
        if let Some(sampling) = &field.sampling {
            let place = |number: usize| distribution.position(placer.index(number));
            let masses = Masses::weighted(
                [&field.density, sampling],
                [mass, distribution.total_mass()],
                (count, matches!(field.placement, Placement::Random { .. })),
                place,
            );
            placer.masses =
                masses.map_err(|error| error.at(format!("{}.sampling", setup.species[species].table_name())))?;
        }
        Ok(Some(placer))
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
            Rule::Random { seed, shape, cumulative, edges, volumes } => {
                let draw = |k: usize| fine_fraction(*seed, number as u64, k as u32);
                let target = draw(3) * cumulative[cumulative.len() - 1];
                let piece = unravel(cumulative.partition_point(|&sum| sum < target), *shape);
                std::array::from_fn(|a| {
                    let volume = &volumes[a];
                    if shape[a] == 1 {
                        return volume.invert(draw(a));
                    }
                    let [lower, upper] = [0, 1].map(|side| volume.integral_to(edges[a][piece[a] + side]));
                    volume.invert((lower + draw(a) * (upper - lower)) / volume.total())
                })
            }
        }
    }
}
