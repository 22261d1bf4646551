//! The twin's particles: loading, sorting and migration.

use std::time::Instant;

use super::Twin;
use crate::backend::partition::Blocks;
use crate::backend::traits::{Counted, Losses, Migrant, Particles};
use crate::error::{Error, Result};
use crate::model::Particle;

impl Particles for Twin {
    fn sort_distance(&self) -> f64 {
        24.0
    }

    fn is_stalled(&self) -> bool {
        false
    }

    fn count_only(&mut self, counted: Counted) {
        self.crew.patches.iter_mut().for_each(|patch| patch.dust.counted = counted);
    }

    fn clear_particles(&mut self, block: usize) {
        self.crew.patches[block].dust.clear();
    }

    fn set_tracks(&mut self, ids: &[u64]) {
        self.tracks = ids.to_vec();
    }

    fn sort(&mut self) {
        let started = Instant::now();
        self.crew.each_block(Blocks::All, |context, parts| parts.dust.sort(&context.model.layout, &context.block));
        self.record("sort", started);
    }

    fn migrate(&mut self) -> Result<Vec<Migrant>> {
        let (started, mut remote) = (Instant::now(), Vec::new());
        for from in 0..self.crew.patches.len() {
            for migrant in std::mem::take(&mut self.crew.patches[from].dust.leavers) {
                match self.crew.partition.block_index_of(self.crew.model.layout.block_of(migrant.particle.grid_cell()))
                {
                    Some(to) => self.crew.patches[to].dust.push(&migrant),
                    None => remote.push(migrant),
                }
            }
        }
        self.record("migrate", started);
        Ok(remote)
    }

    fn reserve(&mut self, block: usize, count: usize) -> Result<()> {
        self.crew.patches[block].dust.reserve(count).map_err(|error| {
            Error::failure(format!("too little memory for {count} particles: {error}"))
                .help("use fewer particles, or more ranks")
        })
    }

    fn add_particles(&mut self, block: usize, particles: &[Migrant]) -> Result<()> {
        particles.iter().for_each(|migrant| self.crew.patches[block].dust.push(migrant));
        Ok(())
    }

    fn particles(&mut self, block: usize) -> Result<Vec<Particle>> {
        let dust = &self.crew.patches[block].dust;
        Ok((0..dust.count()).map(|number| dust.get(number).particle).collect())
    }

    fn occupancy(&self, block: usize) -> usize {
        self.crew.patches[block].dust.count()
    }

    fn tracked(&mut self) -> Result<Vec<Particle>> {
        let all = self
            .crew
            .patches
            .iter()
            .flat_map(|patch| (0..patch.dust.count()).map(|number| patch.dust.get(number).particle));
        Ok(all.filter(|particle| self.tracks.binary_search(&particle.id).is_ok()).collect())
    }

    fn take_losses(&mut self) -> Result<Losses> {
        let by_block = self.crew.patches.iter_mut().map(|patch| std::mem::take(&mut patch.dust.losses));
        Ok(by_block.fold(Losses::default(), |sum, losses| Losses {
            count: sum.count + losses.count,
            mass: sum.mass + losses.mass,
        }))
    }
}
