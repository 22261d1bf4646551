//! A simulation's state in memory, in the units and components of a config.

use crate::error::Result;
use crate::mesh::Geometry;
use crate::solver::{Goal, Simulation};

#[derive(Clone, Copy, Debug, Default)]
pub struct Fluid {
    pub density: f64,
    pub velocity: [f64; 3],
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Cell {
    pub centre: [f64; 3],
    pub volume: f64,
    pub gas: Fluid,
    pub pressure: f64,
    pub dust: Fluid,
}

#[derive(Clone, Copy, Debug)]
pub struct Grain {
    pub id: u64,
    pub species: usize,
    pub position: [f64; 3],
    pub velocity: [f64; 3],
    pub mass: f64,
}

pub struct Snapshot {
    geometry: Geometry,
    pub time: f64,
    /// The first axis varies fastest.
    pub cells: Vec<Cell>,
    /// In order of id.
    pub grains: Vec<Grain>,
}

/// The particles alone, in order of id, once the goal is reached.
pub fn grains_at(simulation: &mut Simulation, goal: &Goal) -> Result<Vec<Grain>> {
    simulation.run_to(goal)?;
    let (clock, model) = (simulation.progress()?.clock, simulation.model().clone());
    let mut particles = Vec::new();
    for place in 0..simulation.blocks().len() {
        particles.extend(simulation.particles(place)?);
    }
    particles.sort_unstable_by_key(|particle| particle.id);
    let grains = particles.iter().map(|particle| {
        let (position, velocity) = model.observe(particle, &clock);
        let mass = particle.mass * model.background.mass_unit;
        Grain { id: particle.id, species: particle.species as usize, position, velocity, mass }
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

impl Snapshot {
    pub fn at(simulation: &mut Simulation, goal: &Goal) -> Result<Self> {
        let grains = grains_at(simulation, goal)?;
        simulation.take_census()?;
        let grid = simulation.model().mesh.clone();
        let mut cells = vec![Cell::default(); grid.cell_count()];
        for (place, block) in simulation.blocks().into_iter().enumerate() {
            for ((local, values), pressure) in
                block.cells().zip(simulation.cells(place)?).zip(simulation.pressures(place)?)
            {
                let cell = block.global(local);
                let [gas, dust] = [values.gas, values.dust].map(|[density, velocity @ ..]| Fluid { density, velocity });
                cells[grid.cell_number(cell)] =
                    Cell { centre: grid.centre(cell), volume: grid.volume(cell), gas, pressure, dust };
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
    pub fn wave(&self, [kx, ky]: [f64; 2], quantity: impl Fn(&Cell) -> f64) -> f64 {
        let level = super::measure::mean(self.cells.iter().map(&quantity));
        let part = |cell: &Cell| (quantity(cell) - level) * (kx * cell.centre[0] + ky * cell.centre[1]).cos();
        2.0 * super::measure::mean(self.cells.iter().map(part))
    }

    pub fn gas_mass(&self) -> f64 {
        self.cells.iter().map(|cell| cell.gas.density * cell.volume).sum()
    }

    pub fn mass(&self) -> f64 {
        self.gas_mass() + self.grains.iter().map(|grain| grain.mass).sum::<f64>()
    }

    /// Of gas and dust along an axis. Along phi it is the angular momentum.
    pub fn momentum(&self, axis: usize) -> f64 {
        let of = |mass: f64, x: [f64; 3], velocity: [f64; 3]| mass * velocity[axis] * self.geometry.arms(x)[axis];
        let gas = self.cells.iter().map(|cell| of(cell.gas.density * cell.volume, cell.centre, cell.gas.velocity));
        gas.sum::<f64>() + self.grains.iter().map(|grain| of(grain.mass, grain.position, grain.velocity)).sum::<f64>()
    }

    /// The relative change since an earlier state of the gas's mass or the whole mass, whichever is larger.
    pub fn mass_change(&self, earlier: &Self) -> f64 {
        super::measure::peak([self.gas_mass() / earlier.gas_mass() - 1.0, self.mass() / earlier.mass() - 1.0])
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
