//! The particles at the start.

use rayon::prelude::*;

use super::{Initial, Taken};
use crate::model::Particle;
use crate::setup::{DustSource, ListedParticle};

const CHUNK: usize = 1 << 18;

impl Initial<'_> {
    pub fn particle_count(&self) -> usize {
        self.origin.particle_count()
    }

    /// Of a species that has a density, as the config's formulas make it.
    pub fn particle_mass(&self, species: usize) -> f64 {
        self.placers[species].as_ref().map_or(0.0, |placer| placer.particle_mass)
    }

    /// All particles, a bounded number at a time.
    pub fn particle_chunks(&self) -> impl Iterator<Item = Vec<Particle>> + '_ {
        let count = self.particle_count();
        let ends: Vec<usize> = (1..=self.origin.counts.len()).map(|n| self.origin.counts[..n].iter().sum()).collect();
        (0..count).step_by(CHUNK).map(move |first| {
            let particle = |number: usize| {
                let species = ends.partition_point(|&end| end <= number);
                self.particle(species, number + self.origin.counts[species] - ends[species])
            };
            (first..count.min(first + CHUNK)).into_par_iter().map(particle).collect()
        })
    }

    fn particle(&self, species: usize, rank: usize) -> Particle {
        let id = self.first_ids[species] + rank as u64;
        let (id, listed) = match (&self.snapshot, self.origin.species[species]) {
            (Some(stored), Taken::Whole) => stored.grains.whole(species, rank),
            (Some(stored), Taken::Copied { .. }) => {
                (id, stored.grains.copy(self.setup, &self.background.rotation, species, rank))
            }
            _ => return Particle { id, ..self.placed(species, rank) },
        };
        Particle { id, ..self.listed(species, &listed) }
    }

    fn placed(&self, species: usize, rank: usize) -> Particle {
        match (&self.setup.species[species].source, &self.placers[species]) {
            (DustSource::List(list), _) => self.listed(species, &list[rank]),
            (DustSource::Field(field), Some(placer)) => {
                let grid = &self.setup.grid;
                let mut index = placer.index(rank);
                let x = std::array::from_fn(|a| grid.axes[a].coordinate(index[a]));
                let mut velocity = std::array::from_fn(|a| field.velocity[a].at(x));
                if let Some(mode) = &self.mode {
                    let (displacement, wave) = mode.dust(species, x);
                    index[0] += displacement / grid.axes[0].width_at_index(index[0]);
                    velocity = std::array::from_fn(|a| velocity[a] + wave[a]);
                }
                self.moving(Particle::at_index(grid, species, index), velocity, placer.particle_mass)
            }
            (DustSource::Field(_), None) => unreachable!("every dust field has a placer"),
        }
    }

    fn listed(&self, species: usize, listed: &ListedParticle) -> Particle {
        let grid = &self.setup.grid;
        let index = std::array::from_fn(|a| grid.axes[a].index(listed.position[a]));
        self.moving(Particle::at_index(grid, species, index), listed.velocity, listed.mass)
    }

    fn moving(&self, mut particle: Particle, velocity: [f64; 3], mass: f64) -> Particle {
        particle.set_velocity(&self.setup.grid, self.background, velocity);
        particle.mass = mass / self.background.mass_unit;
        particle
    }
}
