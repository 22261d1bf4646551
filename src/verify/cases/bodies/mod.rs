//! Planets that move and accrete, and sinks.

pub mod migration;
pub mod pebbles;
pub mod planet_budget;
pub mod planet_orbits;
pub mod sinks;

use nalgebra::Vector3;

use crate::error::Result;
use crate::run::History;
use crate::solver::{Goal, Simulation};

type Vector = Vector3<f64>;

/// One row of diagnostics.
struct Row(History);

impl Row {
    fn at(simulation: &mut Simulation, time: f64) -> Result<Self> {
        simulation.run_to(&Goal::time(time))?;
        History::of(simulation, [time]).map(Self)
    }

    fn get(&self, name: &str) -> f64 {
        self.0.column(name).first().copied().unwrap_or(f64::NAN)
    }

    fn of_planet(&self, planet: usize, name: &str) -> f64 {
        self.get(&format!("planet_{planet}_{name}"))
    }

    /// A planet's position and velocity.
    fn motion(&self, planet: usize) -> [Vector; 2] {
        [["x", "y", "z"], ["vx", "vy", "vz"]].map(|names| names.map(|name| self.of_planet(planet, name)).into())
    }
}
