//! Where a simulation's state comes from: the config, or a checkpoint.

use rayon::prelude::*;

use crate::error::Result;
use crate::initial::Initial;
use crate::mesh::Block;
use crate::state::{Particle, Quad};

pub trait Source {
    /// The gas in a block's cells, in the order of [`Block::cells`].
    fn gas(&mut self, block: &Block) -> Result<Vec<Quad>>;
    /// Passes every particle of the run to `take`, a bounded number at a time. It may be called more than once.
    fn particles(&mut self, take: &mut dyn FnMut(&[Particle]) -> Result<()>) -> Result<()>;
    /// [`Simulation::books`](super::Simulation::books) as they were saved.
    fn books(&self) -> super::Books {
        super::Books::default()
    }
}

impl Source for &Initial<'_> {
    fn gas(&mut self, block: &Block) -> Result<Vec<Quad>> {
        Ok(block.cells().collect::<Vec<_>>().par_iter().map(|&local| Initial::gas(self, block.global(local))).collect())
    }

    fn particles(&mut self, take: &mut dyn FnMut(&[Particle]) -> Result<()>) -> Result<()> {
        self.particle_chunks().try_for_each(|chunk| take(&chunk))
    }
}
