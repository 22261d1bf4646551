//! The peaks of the first state, which set the first step. Later the kernels measure them as they go.

use rayon::prelude::*;

use super::{DUST_COURANT, Entry, Model, Particle, Table};
use crate::declaration::{INPUTS, Input};
use crate::mesh::{Block, Boundary, Quad, cells_between};
use crate::plan::Peaks;
use crate::setup::{DustSource, GasMode, Integrator};

impl Model {
    pub(super) fn entry(&self, table: Table, k: usize, cell: [i64; 3]) -> f64 {
        self.tables.value(&self.setup, &self.background, table, k, cell)
    }

    pub(super) fn named(&self, entry: Entry, cell: [i64; 3]) -> f64 {
        self.entry(entry.table, entry.part, cell)
    }

    /// The least signal speed, over the speed of the flow. `rk3` is stable past a Courant number of 1, but a supersonic
    /// flow would then carry off more than a cell holds within one stage.
    #[inline(always)]
    pub(crate) fn emptying(&self) -> f64 {
        if self.setup.scheme.integrator == Integrator::Rk3 { 4.0 / 3.0 } else { 0.0 }
    }

    /// An ideal gas is taken at its first temperature.
    pub(crate) fn survey_gas(&self, block: &Block, gas: &[Quad]) -> Peaks {
        self.survey_with_energies(block, gas, &[])
    }

    pub(crate) fn survey_with_energies(&self, block: &Block, gas: &[Quad], energies: &[f64]) -> Peaks {
        let rate = |(number, (local, deviation)): (usize, ([i64; 3], &Quad))| {
            let cell = block.global(local);
            self.gas_rate(cell, deviation, self.sound(cell, deviation, energies.get(number).copied()))
        };
        Peaks { gas_rate: block.cells().zip(gas).enumerate().map(rate).fold(0.0, f64::max) as f32, ..Peaks::default() }
    }

    /// The speed of sound waves. Without its energy, an ideal gas is taken at its first temperature.
    fn sound(&self, cell: [i64; 3], deviation: &Quad, energy: Option<f64>) -> f64 {
        let background = self.named(Entry::SOUND, cell);
        self.setup.ideal_gas().map_or(background, |ideal| {
            let temperature = match energy {
                Some(energy) => ideal.temperature(background, *deviation, energy),
                None => ideal.first_sound.at(self.setup.grid.centre(cell)).powi(2),
            };
            (ideal.gamma * temperature).sqrt()
        })
    }

    fn gas_rate(&self, cell: [i64; 3], deviation: &Quad, sound: f64) -> f64 {
        let (grid, mut viscosity) = (&self.setup.grid, [self.named(Entry::VISCOSITY, cell)]);
        if let Some(law) = &self.formulas.viscosity {
            let mut inputs = [0.0; INPUTS.len()];
            inputs[..3].copy_from_slice(&self.setup.grid.centre(cell));
            inputs[Input::Density as usize] = self.named(Entry::DENSITY, cell) * (1.0 + deviation[0]);
            inputs[Input::SoundSpeed as usize] = sound / self.setup.ideal_gas().map_or(1.0, |it| it.gamma.sqrt());
            law.evaluate(&inputs, &mut viscosity);
        }
        let rates = grid.active_axes().map(|a| {
            let inverse = self.entry(Table::InverseLength, a, cell);
            let flow = (self.entry(Table::Advection, a, cell) + deviation[a + 1]).abs();
            let speed = (flow + sound).max(flow * self.emptying());
            let faces = self.entry(Table::LowerWeight, a, cell) + self.entry(Table::UpperWeight, a, cell);
            (speed + 8.0 / 3.0 * viscosity[0].max(0.0) * inverse) * inverse.max(0.48 * faces)
        });
        match self.setup.scheme.integrator {
            Integrator::Ctu => rates.fold(0.0, f64::max),
            _ => rates.sum::<f64>() / grid.dimensions() as f64,
        }
    }

    fn deviation_from_formulas(&self, cell: [i64; 3]) -> Quad {
        let (gas, x) = (&self.setup.gas, self.setup.grid.centre(cell));
        let [v1, v2, v3] = gas.velocity.each_ref().map(|component| component.at(x));
        self.background.deviation(&self.setup.grid, x, [gas.density.at(x), v1, v2, v3])
    }

    /// The largest rate of the gas that `fixed` ends hold, or that a module declares. No kernel measures it, yet it
    /// enters in every step.
    pub(crate) fn held_rate(&self) -> f32 {
        *self.held_rate.get_or_init(|| {
            let shape = self.layout.shape;
            let over_end = |(a, side): (usize, usize)| {
                let (b, c) = ((a + 1) % 3, (a + 2) % 3);
                let rate = |number: i64| {
                    let mut cell = [side as i64 * (shape[a] - 1); 3];
                    (cell[b], cell[c]) = (number % shape[b], number / shape[b]);
                    self.rate_beyond(cell, (a, side))
                };
                (0..shape[b] * shape[c]).into_par_iter().map(rate).reduce(|| 0.0, f32::max)
            };
            self.held_ends().map(over_end).fold(self.declared.least_gas_rate as f32, f32::max)
        })
    }

    /// Each as its axis and side.
    fn held_ends(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let (grid, evolves) = (&self.setup.grid, self.setup.gas.mode == GasMode::Evolving);
        let ends = grid.active_axes().flat_map(|a| [(a, 0), (a, 1)]);
        ends.filter(move |&(a, side)| evolves && grid.axes[a].boundary[side] == Boundary::Fixed)
    }

    /// The rate that a cell at an end would have with its ghost's gas. Formulas need not hold there.
    fn rate_beyond(&self, cell: [i64; 3], (a, side): (usize, usize)) -> f32 {
        let mut ghost = cell;
        ghost[a] += 2 * side as i64 - 1;
        let deviation = self.deviation_from_formulas(ghost);
        let sound = self.sound(if self.setup.ideal_gas().is_some() { ghost } else { cell }, &deviation, None);
        let is_sound = deviation.iter().chain([&sound]).all(|value| value.is_finite()) && deviation[0] > -1.0;
        if is_sound { self.gas_rate(cell, &deviation, sound) as f32 } else { 0.0 }
    }

    pub(crate) fn survey_particle(&self, particle: &Particle) -> Peaks {
        let (setup, grid) = (&self.setup, &self.setup.grid);
        let (x, cell) = (particle.position(grid), particle.grid_cell());
        let (velocity, lengths) = (particle.velocity(grid, &self.background), grid.cell_lengths(x));
        let diffusivity = self.first_diffusivity(particle.species as usize, x, particle.size);
        // The drag is not known yet. The largest rates keep the first cycle to one step, and ready it for heavy dust.
        let mut peaks = Peaks { drag_rate: 1e30, loading_rate: 1e30, ..Peaks::default() };
        for a in grid.active_axes() {
            let mut rate = velocity[a] / lengths[a];
            if a == grid.geometry.azimuth() {
                let shear = setup.shearing_box.map_or(0.0, |frame| frame.q * frame.omega * x[0]);
                rate -= shear / lengths[a] + self.named(Entry::RING_RATE, cell);
            }
            peaks.dust_rate[a] = (rate.abs() + 24.0 * DUST_COURANT * diffusivity[a] / lengths[a].powi(2)) as f32;
        }
        peaks.dust_rate = peaks.dust_rate.map(|rate| if rate.is_finite() { rate } else { 0.0 });
        peaks
    }

    /// Along each axis, in the config's first gas.
    pub(crate) fn first_diffusivity(&self, species: usize, x: [f64; 3], size: f64) -> [f64; 3] {
        if self.setup.species[species].diffusivity.is_none() {
            return [0.0; 3];
        }
        let (mut inputs, mut outputs) = ([0.0; INPUTS.len()], vec![0.0; 3 * self.setup.species.len()]);
        inputs[Input::Size as usize] = size;
        inputs[..3].copy_from_slice(&x);
        inputs[Input::Density as usize] = self.setup.gas.density.at(x);
        inputs[Input::SoundSpeed as usize] = self.given.gas.sound_speed.at(x);
        self.formulas.diffusivity.evaluate(&inputs, &mut outputs);
        outputs.as_chunks().0[species]
    }

    pub(crate) fn first_step(&self) -> f64 {
        self.first_step_for(&self.first_peaks())
    }

    pub(crate) fn first_step_for(&self, peaks: &Peaks) -> f64 {
        let dust_rate = peaks.dust_rate.into_iter().fold(0.0, f32::max);
        let free_step = (self.rule.cfl / f64::from(peaks.gas_rate)).min(DUST_COURANT / f64::from(dust_rate));
        self.rule.fixed_step.unwrap_or(free_step.min(self.rule.longest_span))
    }

    /// The rates that set the first step, from up to 17 cells along each axis, both ends included.
    pub(crate) fn first_peaks(&self) -> Peaks {
        let (setup, grid, background) = (&self.setup, &self.setup.grid, &self.background);
        let shape = grid.shape().map(|n| n as i64);
        let counts = shape.map(|n| n.min(17));
        let mut peaks = Peaks::default();
        let survey = |species: usize, x: [f64; 3], velocity: [f64; 3]| {
            let mut particle = Particle::at_index(grid, species, std::array::from_fn(|a| grid.axes[a].index(x[a])));
            particle.set_velocity(grid, background, velocity);
            self.survey_particle(&Particle { size: setup.species[species].first_size(x), ..particle })
        };
        for point in cells_between([0; 3], counts) {
            let cell = std::array::from_fn(|a| point[a] * (shape[a] - 1) / (counts[a] - 1).max(1));
            let x = grid.centre(cell);
            peaks.raise(&self.survey_gas(&Block { origin: cell, size: [1; 3] }, &[self.deviation_from_formulas(cell)]));
            for end in self.held_ends().filter(|&(a, side)| cell[a] == side as i64 * (shape[a] - 1)) {
                peaks.gas_rate = peaks.gas_rate.max(self.rate_beyond(cell, end));
            }
            for (number, species) in setup.species.iter().enumerate() {
                if let DustSource::Field(field) = &species.source
                    && field.density.at(x) > 0.0
                {
                    peaks.raise(&survey(number, x, field.velocity.each_ref().map(|component| component.at(x))));
                }
            }
        }
        for (number, species) in setup.species.iter().enumerate() {
            if let DustSource::List(listed) = &species.source {
                listed.iter().for_each(|particle| peaks.raise(&survey(number, particle.position, particle.velocity)));
            }
        }
        peaks
    }
}
