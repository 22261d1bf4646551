//! The gas at the start.

use rayon::prelude::*;

use super::Initial;
use super::random::fine_fraction;
use crate::error::Result;
use crate::mesh::{Block, Quad};

/// Placement takes the draws below these, so the noise owes nothing to the particles under the same seed.
const NOISE_DRAWS: [u32; 3] = [4, 5, 6];

impl Initial<'_> {
    /// The deviations in a block's cells.
    pub fn block_gas(&self, block: &Block) -> Result<Vec<Quad>> {
        let (grid, cells) = (&self.setup.grid, Vec::from_iter(block.cells().map(|local| block.global(local))));
        let Some(stored) = &self.snapshot else { return Ok(cells.par_iter().map(|&cell| self.gas(cell)).collect()) };
        let deviation = |(&cell, [density, v1, v2, v3]): (&[i64; 3], Quad)| {
            let noise = self.noise(cell);
            self.background.deviation(grid, grid.centre(cell), [density, v1 + noise[0], v2 + noise[1], v3 + noise[2]])
        };
        Ok(cells.par_iter().zip(stored.gas.of(block)?).map(deviation).collect())
    }

    /// An ideal gas's energies there, as deviations.
    pub fn block_energies(&self, block: &Block) -> Result<Vec<f64>> {
        let Some(ideal) = self.setup.ideal_gas() else { return Ok(Vec::new()) };
        let (cells, sound) = (Vec::from_iter(block.cells()), &self.setup.gas.sound_speed);
        let loaded = self.snapshot.as_ref().map(|stored| stored.gas.temperatures(block)).transpose()?.flatten();
        let energy = |(number, (&local, gas)): (usize, (&[i64; 3], Quad))| {
            let x = self.setup.grid.centre(block.global(local));
            ideal.energy(
                sound.at(x),
                gas,
                loaded.as_ref().map_or_else(|| ideal.first_sound.at(x).powi(2), |all| all[number]),
            )
        };
        Ok(cells.par_iter().zip(self.block_gas(block)?).enumerate().map(energy).collect())
    }

    /// The deviation that the config's formulas give a cell of the whole grid, or a ghost cell beyond it.
    pub fn gas(&self, cell: [i64; 3]) -> Quad {
        let (grid, cell) = (&self.setup.grid, self.setup.wrapped(cell));
        let nearest = std::array::from_fn(|a| cell[a].clamp(0, grid.axes[a].cells as i64 - 1));
        if cell == nearest {
            return self.gas_from_formulas(cell, self.noise(cell));
        }
        // Formulas need not hold beyond the grid.
        let deviation = self.gas_from_formulas(cell, [0.0; 3]);
        if deviation.iter().all(|value| value.is_finite()) && deviation[0] > -1.0 {
            deviation
        } else {
            self.gas_from_formulas(nearest, [0.0; 3])
        }
    }

    /// An ideal gas's energy there, as a deviation.
    pub fn energy(&self, cell: [i64; 3]) -> f64 {
        let (Some(ideal), cell) = (self.setup.ideal_gas(), self.setup.wrapped(cell)) else { return 0.0 };
        let nearest = std::array::from_fn(|a| cell[a].clamp(0, self.setup.grid.axes[a].cells as i64 - 1));

        let at = |place: [i64; 3]| {
            let x = self.setup.grid.centre(place);

            ideal.energy(self.setup.gas.sound_speed.at(x), self.gas(cell), ideal.first_sound.at(x).powi(2))
        };
        Some(at(cell)).filter(|energy| energy.is_finite() && *energy > -1.0).unwrap_or_else(|| at(nearest))
    }

    fn noise(&self, cell: [i64; 3]) -> [f64; 3] {
        let (grid, gas) = (&self.setup.grid, &self.setup.gas);
        gas.noise.as_ref().map_or([0.0; 3], |noise| {
            let (largest, number) = (noise.at(grid.centre(cell)), grid.cell_number(cell) as u64);
            NOISE_DRAWS.map(|draw| largest * (2.0 * fine_fraction(gas.seed, number, draw) - 1.0))
        })
    }

    fn gas_from_formulas(&self, cell: [i64; 3], noise: [f64; 3]) -> Quad {
        let (gas, x) = (&self.setup.gas, self.setup.grid.centre(cell));
        let [v1, v2, v3] = &gas.velocity;
        let primitive = [gas.density.at(x), v1.at(x) + noise[0], v2.at(x) + noise[1], v3.at(x) + noise[2]];
        let deviation = self.background.deviation(&self.setup.grid, x, primitive);
        let wave = self.mode.as_ref().map_or([0.0; 4], |mode| mode.gas(x));
        std::array::from_fn(|k| deviation[k] + wave[k])
    }
}
