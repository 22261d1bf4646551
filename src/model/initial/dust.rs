//! The particles at the start.

use std::ops::Range;

use rayon::prelude::*;

use super::{Initial, Taken};
use crate::error::Result;
use crate::model::{Detail, Particle};
use crate::setup::{DustSource, ListedParticle};

impl Initial<'_> {
    pub fn particle_count(&self) -> usize {
        self.origin.particle_count()
    }

    /// Of a species that has a density, as the config's formulas make it.
    pub fn particle_mass(&self, species: usize, x: [f64; 3]) -> f64 {
        self.placers[species].as_ref().map_or(0.0, |placer| placer.masses.at(x))
    }

    /// The largest of those in the first state.
    pub fn heaviest_particle(&self, species: usize) -> f64 {
        self.placers[species].as_ref().map_or(0.0, |placer| placer.masses.heaviest)
    }

    /// Some of the run's particles, which are numbered species by species.
    pub fn particles(&self, numbers: Range<usize>, detail: Detail) -> Result<Vec<Particle>> {
        let (mut particles, mut before) = (Vec::with_capacity(numbers.len()), 0);
        for (species, &count) in self.origin.counts.iter().enumerate() {
            let [first, end] = [numbers.start, numbers.end].map(|number| number.clamp(before, before + count) - before);
            before += count;
            let new_id = |rank: usize| self.first_ids[species] + rank as u64;
            let listed = |(id, listed): (u64, ListedParticle)| Particle { id, ..self.listed(species, &listed) };
            match (&self.snapshot, self.origin.species[species]) {
                (Some(stored), Taken::Whole) => {
                    particles.par_extend(stored.grains.whole(species, first..end)?.into_par_iter().map(listed));
                }
                (Some(stored), Taken::Copied { .. }) => {
                    let copies = stored.grains.copies(self.setup, &self.background.rotation, species, first..end)?;
                    particles.par_extend((first..end).into_par_iter().map(new_id).zip(copies).map(listed));
                }
                _ => particles.par_extend((first..end).into_par_iter().map(|rank| self.made(species, rank, detail))),
            }
        }
        Ok(particles)
    }

    /// A species' particle as the config describes it, whatever a snapshot holds.
    pub fn made(&self, species: usize, rank: usize, detail: Detail) -> Particle {
        Particle { id: self.first_ids[species] + rank as u64, ..self.placed(species, rank, detail) }
    }

    /// A sketch leaves out the velocity, whose formulas may cost more than all else.
    fn placed(&self, species: usize, rank: usize, detail: Detail) -> Particle {
        match (&self.setup.species[species].source, &self.placers[species]) {
            (DustSource::List(list), _) => self.listed(species, &list[rank]),
            (DustSource::Field(field), Some(placer)) => {
                let grid = &self.setup.grid;
                let mut index = placer.index(rank);
                let x = std::array::from_fn(|a| grid.axes[a].coordinate(index[a]));
                let wave = self.mode.as_ref().map(|mode| mode.dust(species, x));
                wave.inspect(|(displacement, _)| index[0] += displacement / grid.axes[0].width_at_index(index[0]));
                let particle = Particle::at_index(grid, species, index);
                if detail == Detail::Sketch {
                    return particle;
                }
                let velocity: [f64; 3] = std::array::from_fn(|a| field.velocity[a].at(x));
                let velocity = wave.map_or(velocity, |(_, wave)| std::array::from_fn(|a| velocity[a] + wave[a]));
                let size = self.setup.species[species].first_size(x);
                self.moving(Particle { size, ..particle }, velocity, placer.masses.at(x))
            }
            (DustSource::Field(_), None) => unreachable!("every dust field has a placer"),
        }
    }

    fn listed(&self, species: usize, listed: &ListedParticle) -> Particle {
        let grid = &self.setup.grid;
        let index = std::array::from_fn(|a| grid.axes[a].index(listed.position[a]));
        let size = match &self.setup.species[species].sizing {
            Some(sizing) if listed.size > 0.0 => listed.size / sizing.unit,
            _ => self.setup.species[species].first_size(listed.position),
        };
        self.moving(Particle { size, ..Particle::at_index(grid, species, index) }, listed.velocity, listed.mass)
    }

    fn moving(&self, mut particle: Particle, velocity: [f64; 3], mass: f64) -> Particle {
        particle.set_velocity(&self.setup.grid, self.background, velocity);
        particle.mass = mass / self.background.mass_unit;
        particle
    }
}
