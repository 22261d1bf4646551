//! Where a simulation's state comes from: the config, or a checkpoint.

use rayon::prelude::*;

use crate::error::Result;
use crate::mesh::{Block, Quad};
use crate::model::{Initial, Particle};

pub trait Source {
    /// The gas in a block's cells, in the order of [`Block::cells`].
    fn gas(&mut self, block: &Block) -> Result<Vec<Quad>>;
    /// An ideal gas's energies there, as deviations.
    fn energies(&mut self, block: &Block) -> Result<Vec<f64>>;
    /// Passes every particle of the run to `take`, a bounded number at a time. It may be called more than once.
    fn particles(&mut self, take: &mut dyn FnMut(&[Particle]) -> Result<()>) -> Result<()>;
    /// See `output.displacement`.
    fn displacements(&mut self) -> Result<Vec<super::Displacement>> {
        Ok(Vec::new())
    }
}

impl Source for &Initial<'_> {
    fn gas(&mut self, block: &Block) -> Result<Vec<Quad>> {
        Ok(block.cells().collect::<Vec<_>>().par_iter().map(|&local| Initial::gas(self, block.global(local))).collect())
    }

    fn energies(&mut self, block: &Block) -> Result<Vec<f64>> {
        Ok(block.cells().collect::<Vec<_>>().par_iter().map(|&local| self.energy(block.global(local))).collect())
    }

    fn particles(&mut self, take: &mut dyn FnMut(&[Particle]) -> Result<()>) -> Result<()> {
        self.particle_chunks().try_for_each(|chunk| take(&chunk))
    }
}
