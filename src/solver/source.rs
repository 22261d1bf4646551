//! Where a simulation's state comes from: the config, or a checkpoint.

use std::ops::Range;

use crate::error::Result;
use crate::mesh::{Block, Quad};
use crate::model::{Detail, Initial, Particle};

pub trait Source {
    /// The gas in a block's cells, in the order of [`Block::cells`].
    fn gas(&mut self, block: &Block) -> Result<Vec<Quad>>;
    /// An ideal gas's energies there, as deviations.
    fn energies(&mut self, block: &Block) -> Result<Vec<f64>>;
    /// Of the whole run.
    fn particle_count(&self) -> u64;
    /// Some of them, by their numbers in an order of the source's own. A sketch need have only their places.
    fn particles(&mut self, numbers: Range<u64>, detail: Detail) -> Result<Vec<Particle>>;
    /// See `output.displacement`.
    fn displacements(&mut self) -> Result<Vec<super::Displacement>> {
        Ok(Vec::new())
    }
}

impl Source for &Initial<'_> {
    fn gas(&mut self, block: &Block) -> Result<Vec<Quad>> {
        self.block_gas(block)
    }

    fn energies(&mut self, block: &Block) -> Result<Vec<f64>> {
        self.block_energies(block)
    }

    fn particle_count(&self) -> u64 {
        Initial::particle_count(self) as u64
    }

    fn particles(&mut self, numbers: Range<u64>, detail: Detail) -> Result<Vec<Particle>> {
        Initial::particles(self, numbers.start as usize..numbers.end as usize, detail)
    }
}
