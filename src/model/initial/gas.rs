//! The gas at the start.

use super::Initial;
use super::random::fine_fraction;
use crate::mesh::Quad;

/// Placement takes the draws below these, so the noise owes nothing to the particles under the same seed.
const NOISE_DRAWS: [u32; 3] = [4, 5, 6];

impl Initial<'_> {
    /// The deviation in a cell of the whole grid, or in a ghost cell beyond it.
    pub fn gas(&self, cell: [i64; 3]) -> Quad {
        let (grid, cell) = (&self.setup.grid, self.setup.wrapped(cell));
        let nearest = std::array::from_fn(|a| cell[a].clamp(0, grid.axes[a].cells as i64 - 1));
        if cell == nearest {
            let (x, number) = (grid.centre(cell), grid.cell_number(cell));
            let noise = self.setup.gas.noise.as_ref().map_or([0.0; 3], |noise| {
                let largest = noise.at(x);
                NOISE_DRAWS.map(|draw| largest * (2.0 * fine_fraction(self.setup.gas.seed, number as u64, draw) - 1.0))
            });
            let Some(stored) = &self.snapshot else { return self.gas_from_formulas(cell, noise) };
            let [density, v1, v2, v3] = stored.gas[number];
            return self.background.deviation(grid, x, [density, v1 + noise[0], v2 + noise[1], v3 + noise[2]]);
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
        let loaded = self.snapshot.as_ref().and_then(|it| it.temperatures.as_ref()).filter(|_| cell == nearest);
        let at = |place: [i64; 3]| {
            let x = self.setup.grid.centre(place);
            let temperature =
                loaded.map_or_else(|| ideal.first_sound.at(x).powi(2), |all| all[self.setup.grid.cell_number(cell)]);
            ideal.energy(self.setup.gas.sound_speed.at(x), self.gas(cell), temperature)
        };
        Some(at(cell)).filter(|energy| energy.is_finite() && *energy > -1.0).unwrap_or_else(|| at(nearest))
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
