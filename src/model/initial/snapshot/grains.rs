//! A snapshot's particles: taken whole, or copied to another number and mass, along a new axis, or into a larger box.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use rayon::prelude::*;

use super::lift::spherical;
use super::regrid::Mapping;
use super::rows::Rows;
use super::tiling::Tiling;
use super::{Origin, Snapshot, Taken};
use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::{Grid, POSITION};
use crate::model::initial::{fine_fraction, pieces};
use crate::setup::{DustSource, ListedParticle, Placement, Setup};

/// The first of the draws here, one for each axis and one for the choice of a parent. No other use of a seed has them.
const DRAWS: u32 = 8;

pub struct Grains {
    new_axes: Vec<usize>,
    tiling: Tiling,
    is_lifted: bool,
    /// None if no species is taken from the snapshot.
    rows: Option<Rows>,
    /// Along each axis, the range that a stored position must lie in.
    bounds: [[f64; 2]; 3],
    /// By species.
    broods: Vec<Brood>,
    /// For each species, if there are new axes: the edges of pieces that resolve its density.
    edges: Vec<[Vec<f64>; 3]>,
    /// Above those of the species that keep their ids.
    pub next_id: u64,
}

/// How a species' particles come from the snapshot's.
#[derive(Clone, Copy)]
struct Brood {
    species: usize,
    /// Each stored particle counts once for each of the `tiles`, the copies of the snapshot in the grid.
    parents: usize,
    tiles: usize,
    copies: usize,
    /// The factor on the copies' masses. Massless parents count as equal.
    factor: f64,
    is_massless: bool,
}

impl Grains {
    pub(super) fn read(snapshot: &Snapshot, mapping: &Mapping, setup: &Setup, origin: &Origin) -> Result<Self> {
        let (new_axes, tiling) = (mapping.new_axes.clone(), mapping.tiling.clone());
        let is_needed =
            (origin.species.iter().zip(&origin.counts)).any(|(taken, &count)| *taken != Taken::FromConfig && count > 0);
        let rows = is_needed.then(|| Rows::open(snapshot, setup.species.len())).transpose()?;
        let edges = setup.species.iter().filter(|_| !new_axes.is_empty()).map(|species| match &species.source {
            DustSource::Field(field) => pieces(&setup.grid, &field.density).edges,
            DustSource::List(_) => pieces(&setup.grid, &Formula::number(1.0)).edges,
        });
        let bounds = std::array::from_fn(|a| match &setup.grid.axes[a] {
            axis if axis.active && !axis.is_periodic() && !new_axes.contains(&a) => axis.range,
            _ => [f64::NEG_INFINITY, f64::INFINITY],
        });
        let (mut broods, mut next_id) = (Vec::new(), 0);
        for (species, (taken, &copies)) in origin.species.iter().zip(&origin.counts).enumerate() {
            let Some(rows) = &rows else { break };
            let (parents, is_massless) = (rows.count(species) * tiling.copies(), rows.total_masses[species] == 0.0);
            let mut brood = Brood { species, parents, tiles: tiling.copies(), copies, factor: 1.0, is_massless };
            match taken {
                Taken::FromConfig => {}
                Taken::Whole if parents == copies => {
                    let last = rows.particles(species, parents.checked_sub(1).as_slice())?;
                    next_id = last.iter().fold(next_id, |next, (id, _)| next.max(id + 1));
                }
                Taken::Copied { mass } if parents > 0 => brood.factor = mass / brood.mass(rows)?.max(f64::MIN_POSITIVE),
                _ => return Err(rows.changed()),
            }
            broods.push(brood);
        }
        Ok(Self {
            edges: edges.collect(),
            new_axes,
            tiling,
            is_lifted: mapping.lift.is_some(),
            rows,
            bounds,
            broods,
            next_id,
        })
    }

    /// With their ids.
    pub fn whole(&self, species: usize, ranks: Range<usize>) -> Result<Vec<(u64, ListedParticle)>> {
        self.stored(species, &Vec::from_iter(ranks))
    }

    pub fn copies(
        &self,
        setup: &Setup,
        rotation: &Formula,
        species: usize,
        ranks: Range<usize>,
    ) -> Result<Vec<ListedParticle>> {
        let parents: Vec<Parent> = ranks.map(|rank| self.broods[species].parent(rank)).collect();
        let stored = self.stored(species, &Vec::from_iter(parents.iter().map(|parent| parent.place)))?;
        Ok(parents
            .par_iter()
            .zip(stored)
            .map(|(parent, (_, stored))| self.copy(setup, rotation, species, parent, stored))
            .collect())
    }

    fn stored(&self, species: usize, places: &[usize]) -> Result<Vec<(u64, ListedParticle)>> {
        let Some(rows) = &self.rows else { return Ok(Vec::new()) };
        let tiles = self.tiling.copies();
        let mut stored = rows.particles(species, &Vec::from_iter(places.iter().map(|place| place / tiles)))?;
        for ((_, particle), place) in stored.iter_mut().zip(places) {
            if self.is_lifted {
                particle.position = [particle.position[0], FRAC_PI_2, particle.position[1]];
                particle.velocity = spherical(particle.velocity);
            }
            particle.position = self.tiling.place(particle.position, place % tiles);
        }
        let is_inside = |x: [f64; 3]| (0..3).all(|a| (self.bounds[a][0]..=self.bounds[a][1]).contains(&x[a]));
        if !stored.iter().all(|(_, particle)| is_inside(particle.position)) {
            return Err(
                rows.refusal("a particle lies outside the grid", "remove it, or use the snapshot as it was written")
            );
        }
        Ok(stored)
    }

    /// Copies lie evenly along a new axis, or at random if the placement is. Otherwise all but the first are moved by up to half a cell, or they would
    /// never part. Each keeps its parent's velocity relative to the flow around it.
    fn copy(
        &self,
        setup: &Setup,
        rotation: &Formula,
        species: usize,
        parent: &Parent,
        mut particle: ListedParticle,
    ) -> ListedParticle {
        let (grid, brood, rank) = (&setup.grid, self.broods[species], parent.copy);
        let field = match &setup.species[species].source {
            DustSource::Field(field) => Some(field),
            DustSource::List(_) => None,
        };
        let before = particle.position;
        for a in grid.active_axes() {
            let (axis, draw) =
                (&grid.axes[a], |number: usize| fine_fraction(species as u64, number as u64, DRAWS + a as u32));
            if self.new_axes.contains(&a) {
                // Even copies would repeat each other for good, in a flow that had nothing else to part them.
                let jitter = match field.map(|field| field.placement) {
                    Some(Placement::Random { .. }) => None,
                    Some(Placement::Lattice { jitter, .. }) => Some(jitter),
                    None => Some(0.0),
                };
                let share = if let Some(jitter) = jitter.filter(|_| self.new_axes[0] == a) {
                    let shift = jitter * (fine_fraction(species as u64, rank as u64, DRAWS + 4) - 0.5);
                    ((parent.child as f64 + draw(parent.place) + shift) / parent.children.max(1.0)).rem_euclid(1.0)
                } else {
                    draw(rank)
                };
                let density = field.map(|field| &field.density).filter(|density| density.uses(POSITION[a]));
                particle.position[a] = quantile(grid, (a, &self.edges[species][a]), particle.position, density, share);
            } else if parent.child > 0 && self.new_axes.is_empty() {
                let (index, end) = (axis.index(before[a]) + draw(rank) - 0.5, axis.cells as f64);
                let wraps = setup.wraps(a);
                particle.position[a] =
                    axis.coordinate(if wraps { index.rem_euclid(end) } else { end - (end - index.abs()).abs() });
            }
        }
        let change =
            |flow: &Formula| Some(flow.at(particle.position) - flow.at(before)).filter(|change| change.is_finite());
        let changes = match field.filter(|_| !self.new_axes.is_empty()) {
            Some(field) => field.velocity.each_ref().map(change),
            None => std::array::from_fn(|a| change(rotation).filter(|_| a == grid.geometry.azimuth())),
        };
        (0..3).for_each(|a| particle.velocity[a] += changes[a].unwrap_or(0.0));
        ListedParticle { mass: brood.share(parent, particle.mass) * brood.factor, ..particle }
    }
}

impl Brood {
    /// With more copies than parents, each parent has an even share of them. With fewer, one is drawn from each run of
    /// parents.
    fn parent(self, copy: usize) -> Parent {
        let (parents, copies, rank) = (self.parents as u128, self.copies as u128, copy as u128);
        if copies < parents {
            let (first, end) = (rank * parents / copies, (rank + 1) * parents / copies);
            let drawn = fine_fraction(self.species as u64, copy as u64, DRAWS + 3) * (end - first) as f64;
            return Parent {
                copy,
                place: first as usize + drawn as usize,
                child: 0,
                children: 1.0 / (end - first) as f64,
            };
        }
        let place = rank * parents / copies;
        let [first, end] = [place, place + 1].map(|place| (place * copies).div_ceil(parents));
        Parent { copy, place: place as usize, child: (rank - first) as usize, children: (end - first) as f64 }
    }

    fn share(self, parent: &Parent, mass: f64) -> f64 {
        (if self.is_massless { 1.0 } else { mass }) / parent.children
    }

    /// The sum of the copies' shares.
    fn mass(self, rows: &Rows) -> Result<f64> {
        const AT_ONCE: usize = 1 << 16;
        if self.is_massless || self.copies >= self.parents {
            let mass = rows.total_masses[self.species] * self.tiles as f64;
            return Ok(if self.is_massless { self.parents as f64 } else { mass });
        }
        (0..self.copies).step_by(AT_ONCE).try_fold(0.0, |sum, first| {
            let parents: Vec<Parent> =
                (first..self.copies.min(first + AT_ONCE)).map(|copy| self.parent(copy)).collect();
            let masses =
                rows.masses(self.species, &Vec::from_iter(parents.iter().map(|parent| parent.place / self.tiles)))?;
            Ok(parents.iter().zip(masses).fold(sum, |sum, (parent, mass)| sum + self.share(parent, mass)))
        })
    }
}

/// That of one copy.
struct Parent {
    copy: usize,
    /// Among the species' parents.
    place: usize,
    /// Which of its copies this is.
    child: usize,
    /// Below 1 if this copy stands for other parents too.
    children: f64,
}

/// The coordinate along an axis below which this share of a density's mass lies, on the line through a point. `edges` are
/// those of pieces that resolve the density.
fn quantile(grid: &Grid, (a, edges): (usize, &[f64]), mut x: [f64; 3], density: Option<&Formula>, share: f64) -> f64 {
    let axis = &grid.axes[a];
    let volume = |ends: &[f64]| grid.jacobian(a, (ends[0] + ends[1]) / 2.0) * (ends[1] - ends[0]);
    let mut weights: Vec<f64> = edges.windows(2).map(volume).collect();
    if let Some(density) = density {
        let weigh = |(ends, volume): (&[f64], &f64)| {
            x[a] = axis.coordinate((ends[0] + ends[1]) / 2.0);
            volume * density.at(x).max(0.0)
        };
        let masses: Vec<f64> = edges.windows(2).zip(&weights).map(weigh).collect();
        weights = if masses.iter().any(|&mass| mass > 0.0) { masses } else { weights };
    }
    let mut rest = share * weights.iter().sum::<f64>();
    for (ends, weight) in edges.windows(2).zip(weights) {
        if rest < weight {
            return axis.coordinate(ends[0] + rest / weight * (ends[1] - ends[0]));
        }
        rest -= weight;
    }
    axis.coordinate(axis.cells as f64 / 2.0)
}
