//! Where a simulation's state comes from: the config, or a checkpoint.

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::initial::Initial;
use crate::mesh::Block;
use crate::state::{Particle, Quad};

pub trait Source {
    /// The gas in a block's cells, in the order of [`Block::cells`].
    fn gas(&mut self, block: &Block) -> Result<Vec<Quad>>;
    /// An ideal gas's energies there, as deviations.
    fn energies(&mut self, _block: &Block) -> Result<Vec<f64>> {
        Err(no_energy())
    }
    /// Passes every particle of the run to `take`, a bounded number at a time. It may be called more than once.
    fn particles(&mut self, take: &mut dyn FnMut(&[Particle]) -> Result<()>) -> Result<()>;
    /// See `output.displacement`.
    #[doc(hidden)]
    fn journeys(&mut self) -> Result<Vec<super::Journey>> {
        Ok(Vec::new())
    }

    /// [`Simulation::books`](super::Simulation::books) as they were saved.
    #[doc(hidden)]
    fn books(&self) -> super::Books {
        super::Books::default()
    }
}

pub(crate) fn no_energy() -> Error {
    Error::input("the saved state or the back end has no energy for the gas").help("remove gas.gamma")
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
