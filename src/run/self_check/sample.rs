//! A simulation's state in memory, in the units and components of a config.

use crate::error::Result;
use crate::mesh::Geometry;
use crate::solver::{Goal, Simulation};

#[derive(Clone, Copy, Debug, Default)]
pub struct SampledFluid {
    pub density: f64,
    pub velocity: [f64; 3],
}

#[derive(Clone, Copy, Debug, Default)]
pub struct SampledCell {
    pub centre: [f64; 3],
    pub volume: f64,
    pub gas: SampledFluid,
    pub pressure: f64,
    pub dust: SampledFluid,
}

#[derive(Clone, Copy, Debug)]
pub struct SampledParticle {
    pub id: u64,
    pub species: usize,
    pub position: [f64; 3],
    pub velocity: [f64; 3],
    pub mass: f64,
    /// Of its grains; zero if they have none.
    pub size: f64,
}

pub struct Sample {
    geometry: Geometry,
    pub time: f64,
    /// The first axis varies fastest.
    pub cells: Vec<SampledCell>,
    /// In order of id.
    pub grains: Vec<SampledParticle>,
}

/// The particles alone, in order of id, once the goal is reached.
pub fn grains_at(simulation: &mut Simulation, goal: &Goal) -> Result<Vec<SampledParticle>> {
    simulation.run_to(goal)?;
    let (clock, model) = (simulation.state()?.clock, simulation.model().clone());
    let mut particles = Vec::new();
    for block_index in 0..simulation.blocks().len() {
        particles.extend(simulation.particles(block_index)?);
    }
    particles.sort_unstable_by_key(|particle| particle.id);
    let grains = particles.iter().map(|particle| {
        let (position, velocity) = model.observe(particle, &clock);
        let mass = particle.mass * model.background.mass_unit;
        SampledParticle {
            id: particle.id,
            species: particle.species as usize,
            position,
            velocity,
            mass,
            size: model.grain_size(particle),
        }
    });
    Ok(grains.collect())
}

/// The diagnostics at each of some times, read at the end of the cycle that reaches it.
pub struct History(Vec<(String, f64)>);

impl History {
    pub fn of(simulation: &mut Simulation, times: impl IntoIterator<Item = f64>) -> Result<Self> {
        let mut rows = Vec::new();
        for pause_time in times {
            simulation.run_to(&Goal { pause_time, ..Goal::NEVER })?;
            rows.extend(simulation.diagnostics()?);
        }
        Ok(Self(rows))
    }

    pub fn column(&self, name: &str) -> Vec<f64> {
        self.0.iter().filter(|(own, _)| own == name).map(|(_, value)| *value).collect()
    }
}

impl Sample {
    pub fn at(simulation: &mut Simulation, goal: &Goal) -> Result<Self> {
        let grains = grains_at(simulation, goal)?;
        simulation.take_census()?;
        let grid = simulation.model().setup.grid.clone();
        let mut cells = vec![SampledCell::default(); grid.cell_count()];
        for (block_index, block) in simulation.blocks().into_iter().enumerate() {
            for ((local, values), pressure) in
                block.cells().zip(simulation.cells(block_index)?).zip(simulation.pressures(block_index)?)
            {
                let cell = block.global(local);
                let [gas, dust] =
                    [values.gas, values.dust].map(|[density, velocity @ ..]| SampledFluid { density, velocity });
                cells[grid.cell_number(cell)] =
                    SampledCell { centre: grid.centre(cell), volume: grid.volume(cell), gas, pressure, dust };
            }
        }
        Ok(Self { geometry: grid.geometry, time: simulation.time(), cells, grains })
    }

    pub fn now(simulation: &mut Simulation) -> Result<Self> {
        Self::at(simulation, &Goal::step(0))
    }

    /// Where the config ends the run.
    pub fn at_end(simulation: &mut Simulation) -> Result<Self> {
        let time = simulation.model().setup.time;
        Self::at(simulation, &Goal { stop_step: time.max_steps.unwrap_or(u64::MAX), ..Goal::time(time.end) })
    }

    /// The amplitude of cos(k . x) in a quantity of even cells, for a wavevector in x and y.
    pub fn wave(&self, [kx, ky]: [f64; 2], quantity: impl Fn(&SampledCell) -> f64) -> f64 {
        let level = crate::theory::mean(self.cells.iter().map(&quantity));
        let part = |cell: &SampledCell| (quantity(cell) - level) * (kx * cell.centre[0] + ky * cell.centre[1]).cos();
        2.0 * crate::theory::mean(self.cells.iter().map(part))
    }

    pub fn gas_mass(&self) -> f64 {
        self.cells.iter().map(|cell| cell.gas.density * cell.volume).sum()
    }

    pub fn mass(&self) -> f64 {
        self.gas_mass() + self.grains.iter().map(|grain| grain.mass).sum::<f64>()
    }

    /// Of gas and dust along an axis. Along phi it is the angular momentum.
    pub fn momentum(&self, axis: usize) -> f64 {
        let of =
            |mass: f64, x: [f64; 3], velocity: [f64; 3]| mass * velocity[axis] * self.geometry.scale_factors(x)[axis];
        let gas = self.cells.iter().map(|cell| of(cell.gas.density * cell.volume, cell.centre, cell.gas.velocity));
        gas.sum::<f64>() + self.grains.iter().map(|grain| of(grain.mass, grain.position, grain.velocity)).sum::<f64>()
    }

    /// The relative change since an earlier state of the gas's mass or the whole mass, whichever is larger.
    pub fn mass_change(&self, earlier: &Self) -> f64 {
        crate::theory::peak([self.gas_mass() / earlier.gas_mass() - 1.0, self.mass() / earlier.mass() - 1.0])
    }

    pub fn thermal_energy(&self, gamma: f64) -> f64 {
        self.cells.iter().map(|cell| cell.pressure * cell.volume).sum::<f64>() / (gamma - 1.0)
    }

    /// Of gas and dust.
    pub fn kinetic_energy(&self) -> f64 {
        let of = |mass: f64, velocity: [f64; 3]| 0.5 * mass * velocity.iter().map(|part| part * part).sum::<f64>();
        let gas = self.cells.iter().map(|cell| of(cell.gas.density * cell.volume, cell.gas.velocity));
        gas.sum::<f64>() + self.grains.iter().map(|grain| of(grain.mass, grain.velocity)).sum::<f64>()
    }

    pub fn momentum_change(&self, earlier: &Self, axis: usize) -> f64 {
        (self.momentum(axis) / earlier.momentum(axis) - 1.0).abs()
    }
}
