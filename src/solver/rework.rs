//! Lets a module split and merge particles, one block at a time. No result depends on the blocks or the ranks.

use super::{PARCEL, Simulation};
use crate::backend::Migrant;
use crate::error::Result;
use crate::model::Particle;
use crate::physics::Rework;

impl Simulation {
    /// Returns how many were added, and how many removed. Collective.
    pub(super) fn rework_particles(&mut self, rework: &Rework) -> Result<[u64; 2]> {
        self.synchronise()?;
        let (model, partition) = (self.model.clone(), self.partition.clone());
        let block_of = |particle: &Particle| model.layout.block_of(particle.grid_cell());
        // At the end of a cycle a particle may stand in a neighbouring block.
        let mut strays = Vec::new();
        for (block_index, &number) in partition.local.iter().enumerate().filter(|_| model.layout.block_count() > 1) {
            strays.extend(self.backend.particles(block_index)?.into_iter().filter(|it| block_of(it) != number));
        }
        let mut arrivals = vec![Vec::new(); partition.local.len()];
        for stray in self.ranks.gather_values(&strays).concat() {
            partition
                .block_index_of(block_of(&stray))
                .into_iter()
                .for_each(|block_index| arrivals[block_index].push(stray));
        }

        let (mut fresh, mut removed) = (Vec::new(), 0);
        for (block_index, (&number, arrivals)) in partition.local.iter().zip(arrivals).enumerate() {
            let mut particles = self.backend.particles(block_index)?;
            particles.retain(|particle| block_of(particle) == number);
            particles.extend(arrivals);
            let before = particles.len();
            fresh.extend(rework(&mut particles));
            removed += (before - particles.len()) as u64;
            self.backend.clear_particles(block_index);
            self.backend.reserve(block_index, particles.len())?;
            for parcel in particles.chunks(PARCEL as usize) {
                self.backend.add_particles(block_index, &Vec::from_iter(parcel.iter().copied().map(Migrant::from)))?;
            }
        }
        let mut fresh = self.ranks.gather_values(&fresh).concat();
        fresh.sort_by_key(|particle| particle.id);
        let counts = [fresh.len() as u64, self.ranks.reduce(&[removed], |ours, theirs| ours + theirs)[0]];
        (self.travel, self.has_census) = (f64::INFINITY, false);
        self.enrol(fresh, true).map(|()| counts)
    }
}
