//! A snapshot's particles: taken whole, or copied to another number and mass, or along a new axis.

use super::regrid::Mapping;
use super::{Origin, Snapshot, Taken};
use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::{Grid, POSITION};
use crate::model::initial::{fine_fraction, pieces};
use crate::setup::{DustSource, ListedParticle, Placement, Setup};

/// The first of the draws here, one for each axis and one for the choice of a parent. No other use of a seed has them.
const DRAWS: u32 = 8;

pub struct Grains {
    mapping: Mapping,
    ids: Vec<u64>,
    positions: Vec<f64>,
    velocities: Vec<f64>,
    masses: Vec<f64>,
    /// For each species, the rows of its particles.
    rows: Vec<Vec<usize>>,
    /// For each species, how many particles it starts with, and the factor on the mass of its copies.
    broods: Vec<(usize, f64)>,
    /// For each species, if there are new axes: the edges of pieces that resolve its density.
    edges: Vec<[Vec<f64>; 3]>,
}

impl Grains {
    pub(super) fn read(snapshot: &Snapshot, mapping: Mapping, setup: &Setup, origin: &Origin) -> Result<Self> {
        let is_needed = origin.species.iter().any(|taken| *taken != Taken::FromConfig);
        let labels = |name: &str| if is_needed { snapshot.file.integers(name) } else { Ok(Vec::new()) };
        let (ids, species) = (labels("particle_id")?, labels("particle_species")?);
        let is_in_order = ids.windows(2).all(|pair| pair[0] < pair[1]) && ids.last().is_none_or(|&id| id < 1 << 55);
        if !is_in_order || ids.len() != species.len() {
            return Err(
                snapshot.refusal("`particle_id` must rise and stay below 2^55", "number the particles 0, 1, 2, ...")
            );
        }
        let mut rows = vec![Vec::new(); setup.species.len()];
        (0..)
            .zip(species)
            .for_each(|(row, species)| rows.get_mut(species as usize).into_iter().for_each(|own| own.push(row)));
        let edges =
            setup.species.iter().filter(|_| !mapping.new_axes.is_empty()).map(|species| match &species.source {
                DustSource::Field(field) => pieces(&setup.grid, &field.density).edges,
                DustSource::List(_) => pieces(&setup.grid, &Formula::number(1.0)).edges,
            });
        let mut grains = Self {
            edges: edges.collect(),
            positions: snapshot.floats("particle_position", 3 * ids.len())?,
            velocities: snapshot.floats("particle_velocity", 3 * ids.len())?,
            masses: snapshot.floats("particle_mass", ids.len())?,
            broods: origin.counts.iter().map(|&count| (count, 1.0)).collect(),
            mapping,
            ids,
            rows,
        };
        let grid = &setup.grid;
        let is_bounded = |&a: &usize| !grid.axes[a].is_periodic() && !grains.mapping.new_axes.contains(&a);
        let is_outside = |x: &[f64]| {
            grid.active_axes()
                .filter(is_bounded)
                .any(|a| !(grid.axes[a].range[0]..=grid.axes[a].range[1]).contains(&x[a]))
        };
        if grains.positions.chunks(3).any(is_outside) {
            return Err(snapshot
                .refusal("a particle lies outside the grid", "remove it, or use the snapshot as it was written"));
        }
        for (species, taken) in origin.species.iter().enumerate() {
            let count = origin.counts[species];
            match taken {
                Taken::FromConfig => {}
                Taken::Whole if grains.rows[species].len() == count => {}
                Taken::Copied { mass } if !grains.rows[species].is_empty() => {
                    if grains.rows[species].iter().all(|&row| grains.masses[row] == 0.0) {
                        grains.rows[species].iter().for_each(|&row| grains.masses[row] = 1.0);
                    }
                    let share = |rank| grains.parent(species, rank).share(&grains.masses);
                    grains.broods[species].1 = mass / (0..count).map(share).sum::<f64>().max(f64::MIN_POSITIVE);
                }
                _ => return Err(snapshot.refusal("the snapshot has changed while it was read", "start the run again")),
            }
        }
        Ok(grains)
    }

    /// The lowest id above those of a species.
    pub fn id_after(&self, species: usize) -> u64 {
        self.rows[species].last().map_or(0, |&row| self.ids[row] + 1)
    }

    /// With its id.
    pub fn whole(&self, species: usize, rank: usize) -> (u64, ListedParticle) {
        let row = self.rows[species][rank];
        (self.ids[row], self.row(row))
    }

    fn row(&self, row: usize) -> ListedParticle {
        let three = |values: &[f64]| std::array::from_fn(|a| values[3 * row + a]);
        ListedParticle { position: three(&self.positions), velocity: three(&self.velocities), mass: self.masses[row] }
    }

    /// With more copies than parents, each parent has an even share of them. With fewer, one is drawn from each run of
    /// parents.
    fn parent(&self, species: usize, rank: usize) -> Parent {
        let (rows, copies) = (&self.rows[species], self.broods[species].0 as u128);
        let (parents, rank) = (rows.len() as u128, rank as u128);
        if copies < parents {
            let (first, end) = (rank * parents / copies, (rank + 1) * parents / copies);
            let drawn = fine_fraction(species as u64, rank as u64, DRAWS + 3) * (end - first) as f64;
            return Parent {
                row: rows[first as usize + drawn as usize],
                child: 0,
                children: 1.0 / (end - first) as f64,
            };
        }
        let number = rank * parents / copies;
        let [first, end] = [number, number + 1].map(|number| (number * copies).div_ceil(parents));
        Parent { row: rows[number as usize], child: (rank - first) as usize, children: (end - first) as f64 }
    }

    /// Copies lie evenly along a new axis, or at random if the placement is. Otherwise all but the first are moved by up to half a cell, or they would
    /// never part. Each keeps its parent's velocity relative to the flow around it.
    pub fn copy(&self, setup: &Setup, rotation: &Formula, species: usize, rank: usize) -> ListedParticle {
        let (grid, parent) = (&setup.grid, self.parent(species, rank));
        let mut particle = self.row(parent.row);
        let field = match &setup.species[species].source {
            DustSource::Field(field) => Some(field),
            DustSource::List(_) => None,
        };
        let before = particle.position;
        for a in grid.active_axes() {
            let (axis, draw) =
                (&grid.axes[a], |number: usize| fine_fraction(species as u64, number as u64, DRAWS + a as u32));
            if self.mapping.new_axes.contains(&a) {
                // Even copies would repeat each other for good, in a flow that had nothing else to part them.
                let jitter = match field.map(|field| field.placement) {
                    Some(Placement::Random { .. }) => None,
                    Some(Placement::Lattice { jitter, .. }) => Some(jitter),
                    None => Some(0.0),
                };
                let share = if let Some(jitter) = jitter.filter(|_| self.mapping.new_axes[0] == a) {
                    let shift = jitter * (fine_fraction(species as u64, rank as u64, DRAWS + 4) - 0.5);
                    ((parent.child as f64 + draw(parent.row) + shift) / parent.children.max(1.0)).rem_euclid(1.0)
                } else {
                    draw(rank)
                };
                let density = field.map(|field| &field.density).filter(|density| density.uses(POSITION[a]));
                particle.position[a] = quantile(grid, (a, &self.edges[species][a]), particle.position, density, share);
            } else if parent.child > 0 && self.mapping.new_axes.is_empty() {
                let (index, end) = (axis.index(before[a]) + draw(rank) - 0.5, axis.cells as f64);
                let wraps = setup.wraps(a);
                particle.position[a] =
                    axis.coordinate(if wraps { index.rem_euclid(end) } else { end - (end - index.abs()).abs() });
            }
        }
        let change =
            |flow: &Formula| Some(flow.at(particle.position) - flow.at(before)).filter(|change| change.is_finite());
        let changes = match field.filter(|_| !self.mapping.new_axes.is_empty()) {
            Some(field) => field.velocity.each_ref().map(change),
            None => std::array::from_fn(|a| change(rotation).filter(|_| a == grid.geometry.azimuth())),
        };
        (0..3).for_each(|a| particle.velocity[a] += changes[a].unwrap_or(0.0));
        ListedParticle { mass: parent.share(&self.masses) * self.broods[species].1, ..particle }
    }
}

struct Parent {
    row: usize,
    /// Which of its copies this is.
    child: usize,
    /// Below 1 if this copy stands for other parents too.
    children: f64,
}

impl Parent {
    fn share(&self, masses: &[f64]) -> f64 {
        masses[self.row] / self.children
    }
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
