//! Setting an ideal gas's energy, and reading it back.

use rayon::prelude::*;

use super::Simulation;
use crate::declaration::Field;
use crate::error::Result;
use crate::mesh::Quad;

impl Simulation {
    /// Sets the energy of a block, ghosts included.
    pub(super) fn set_energy(&mut self, block_index: usize, energy: &[Quad]) -> Result<()> {
        self.model.setup.energies().try_for_each(|field| self.backend.set_field(block_index, field, energy))
    }

    /// A block's energies, in the order of its cells. There are none if the gas is isothermal.
    pub(crate) fn energies(&mut self, block_index: usize) -> Result<Vec<f64>> {
        let Some(field) = self.model.setup.energy_beside(Field::Gas) else { return Ok(Vec::new()) };
        Ok(self.interior(block_index, field)?.into_iter().map(|quad| quad[0]).collect())
    }

    /// The values of [`Setup::energy_columns`](crate::setup::Setup::energy_columns). Collective.
    pub(super) fn total_energies(&mut self) -> Result<Vec<f64>> {
        let (model, tallies) = (self.model.clone(), self.tallies.clone());
        let Some(ideal) = model.setup.ideal_gas() else { return Ok(Vec::new()) };
        let mut sums = Vec::new();
        for tally in &tallies.energies {
            sums.append(&mut self.total(tally)?.sums[0]);
        }
        sums.resize(3, 0.0);
        sums[0] *= ideal.heat_capacity();
        Ok(sums.into_iter().map(|sum| sum * model.background.mass_unit).collect())
    }

    /// A block's pressures, in the order of [`Block::cells`](crate::mesh::Block::cells).
    pub fn pressures(&mut self, block_index: usize) -> Result<Vec<f64>> {
        let (gas, energies, block) = (self.gas(block_index)?, self.energies(block_index)?, self.blocks()[block_index]);
        let (model, ideal) = (&self.model, self.model.setup.ideal_gas());
        let pressure = |(number, &local): (usize, &[i64; 3])| {
            let x = model.setup.grid.centre(block.global(local));
            let (density, sound) = (model.background.density.at(x), model.setup.gas.sound_speed.at(x));
            let temperature = ideal.map_or(sound * sound, |it| it.temperature(sound, gas[number], energies[number]));
            density * (1.0 + gas[number][0]) * temperature
        };
        Ok(block.cells().collect::<Vec<_>>().par_iter().enumerate().map(pressure).collect())
    }
}
