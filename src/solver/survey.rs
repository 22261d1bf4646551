//! The peaks of the first state, which set the first step. Later the kernels measure them as they go.

use super::{DUST_COURANT, INPUTS, Input, Model, Table};
use crate::config::Integrator;
use crate::mesh::Block;
use crate::state::{Particle, Peaks, Quad};

impl Model {
    fn entry(&self, table: Table, k: usize, cell: [i64; 3]) -> f64 {
        self.tables.value(&self.setup, &self.background, table, k, cell)
    }

    pub fn survey_gas(&self, block: &Block, gas: &[Quad]) -> Peaks {
        let grid = &self.setup.grid;
        let rate = |(local, deviation): ([i64; 3], &Quad)| {
            let cell = block.global(local);
            let rates = grid.active_axes().map(|a| {
                let inverse = self.entry(Table::InverseLength, a, cell);
                let speed =
                    (self.entry(Table::Advection, a, cell) + deviation[a + 1]).abs() + self.entry(Table::Cell, 2, cell);
                (speed + 8.0 / 3.0 * self.entry(Table::Ring, 1, cell) * inverse) * inverse
            });
            match self.setup.scheme.integrator {
                Integrator::Ctu => rates.fold(0.0, f64::max),
                _ => rates.sum::<f64>() / grid.dimensions() as f64,
            }
        };
        Peaks { gas_rate: block.cells().zip(gas).map(rate).fold(0.0, f64::max) as f32, ..Peaks::default() }
    }

    pub fn survey_particle(&self, particle: &Particle) -> Peaks {
        let (setup, grid) = (&self.setup, &self.setup.grid);
        let (x, cell) = (particle.position(grid), particle.grid_cell());
        let (velocity, lengths) = (particle.velocity(grid, &self.background), grid.cell_lengths(x));
        let diffusivity = self.first_diffusivity(particle.species as usize, x);
        // The drag rate is not known yet; the largest value keeps the first cycle to one step.
        let mut peaks = Peaks { drag_rate: 1e30, ..Peaks::default() };
        for a in grid.active_axes() {
            let mut rate = velocity[a] / lengths[a];
            if a == grid.geometry.azimuth() {
                let shear = setup.shearing_box.map_or(0.0, |frame| frame.q * frame.omega * x[0]);
                rate -= shear / lengths[a] + self.entry(Table::Ring, 0, cell);
            }
            peaks.dust_rate[a] = (rate.abs() + 24.0 * DUST_COURANT * diffusivity / lengths[a].powi(2)) as f32;
        }
        peaks.dust_rate = peaks.dust_rate.map(|rate| if rate.is_finite() { rate } else { 0.0 });
        peaks
    }

    /// In the config's first gas.
    pub(super) fn first_diffusivity(&self, species: usize, x: [f64; 3]) -> f64 {
        if self.setup.species[species].diffusivity.is_none() {
            return 0.0;
        }
        let (mut inputs, mut outputs) = ([0.0; INPUTS.len()], vec![0.0; self.setup.species.len()]);
        inputs[..3].copy_from_slice(&x);
        inputs[Input::Density as usize] = self.setup.gas.density.at(x);
        self.formulas.diffusivity.evaluate(&inputs, &mut outputs);
        outputs[species]
    }
}
