//! The steady flow that the state is measured from, so that f32 keeps small perturbations.
//!
//! It is only a reference: any choice gives a consistent scheme.

use super::support::{acceleration, supported_density};
use crate::formula::Formula;
use crate::mesh::{Grid, POSITION, Quad, mean_along, spread_points};
use crate::setup::{DustSource, Setup};

/// Radial cells beyond either end for which the reference angular momentum is kept.
pub const SPIN_MARGIN: i64 = 8;

#[derive(Clone, Debug)]
pub struct Background {
    /// As much of the initial density's profile as the forces can hold up.
    pub density: Formula,
    /// The speed along phi; zero in Cartesian grids.
    pub rotation: Formula,
    /// A uniform velocity of the gas, in Cartesian grids.
    pub gas_drift: [f64; 3],
    /// The same for each species.
    pub dust_drift: Vec<[f64; 3]>,
    /// The angular momentum that particles in each radial cell are measured from, starting `SPIN_MARGIN` cells
    /// below the grid. Each has the digits of an f32, so differences between neighbours are exact at either precision.
    pub spin: Vec<f64>,
    /// A power of two near one cell's gas mass; masses are stored in this unit.
    pub mass_unit: f64,
}

impl Background {
    /// For loaded gas: with another rotation than the set-up's, and a factor on its density.
    pub fn fitted(setup: &Setup, loaded_rotation: Option<Formula>, factor: f64) -> Self {
        let rotation = loaded_rotation.unwrap_or_else(|| rotation(setup));
        Self::around(setup, Formula::number(factor) * supported_density(setup, &rotation), rotation)
    }

    pub fn around(setup: &Setup, density: Formula, rotation: Formula) -> Self {
        let grid = &setup.grid;
        let drift = |velocity: &[Formula; 3]| {
            std::array::from_fn(|a| {
                let is_free = !grid.geometry.is_curved() && grid.axes[a].is_periodic() && !density.uses(POSITION[a]);
                if is_free { clear_mean(grid, &velocity[a]) } else { 0.0 }
            })
        };
        let dust_drift = setup.species.iter().map(|species| match &species.source {
            DustSource::Field(field) => drift(&field.velocity),
            DustSource::List(_) => [0.0; 3],
        });
        let middle = grid.shape().map(|n| n as i64 / 2);
        Self {
            gas_drift: drift(&setup.gas.velocity),
            dust_drift: dust_drift.collect(),
            spin: spin(grid, &rotation),
            mass_unit: (density.at(grid.centre(middle)) * grid.volume(middle)).log2().round().exp2(),
            density,
            rotation,
        }
    }

    pub fn spin_at(&self, radial_cell: i64) -> f64 {
        self.spin[(radial_cell + SPIN_MARGIN).clamp(0, self.spin.len() as i64 - 1) as usize]
    }

    pub fn gas_velocity(&self, grid: &Grid, x: [f64; 3]) -> [f64; 3] {
        let mut velocity = self.gas_drift;
        velocity[grid.geometry.azimuth()] += self.rotation.at(x);
        velocity
    }

    /// The deviation of a density and a velocity from the background at a position.
    pub fn deviation(&self, grid: &Grid, x: [f64; 3], [density, v1, v2, v3]: Quad) -> Quad {
        let (reference, flow) = (self.density.at(x), self.gas_velocity(grid, x));
        [(density - reference) / reference, v1 - flow[0], v2 - flow[1], v3 - flow[2]]
    }

    /// Gravity, the frame's forces and the centrifugal force on gas that moves with the background.
    pub fn gas_acceleration(&self, setup: &Setup) -> [Formula; 3] {
        acceleration(setup, &self.rotation, self.gas_drift)
    }

    /// What pressure leaves of [`Background::gas_acceleration`]: zero in equilibrium.
    pub fn imbalance(&self, setup: &Setup) -> [Formula; 3] {
        imbalance(setup, &self.density, &self.gas_acceleration(setup))
    }
}

/// A formula's mean, or zero if that is small beside its variation.
fn clear_mean(grid: &Grid, formula: &Formula) -> f64 {
    formula.constant().unwrap_or_else(|| {
        let values: Vec<f64> = spread_points(grid).map(|x| formula.at(x)).collect();
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        if values.iter().all(|value| value.abs() < 4.0 * mean.abs()) { mean } else { 0.0 }
    })
}

pub fn rotation(setup: &Setup) -> Formula {
    let grid = &setup.grid;
    let mean = mean_along(grid, &setup.gas.velocity[grid.geometry.azimuth()], grid.geometry.azimuth());
    let is_free = grid.geometry.is_curved() && grid.axes[grid.geometry.azimuth()].is_periodic();
    if is_free { mean } else { Formula::number(0.0) }
}

pub fn imbalance(setup: &Setup, density: &Formula, pull: &[Formula; 3]) -> [Formula; 3] {
    let pressure = density * &(&setup.gas.sound_speed * &setup.gas.sound_speed);
    let scale_factors = setup.grid.scale_factor_formulas();
    std::array::from_fn(|a| &pull[a] - &(pressure.derivative(POSITION[a]) / (density * &scale_factors[a])))
}

fn spin(grid: &Grid, rotation: &Formula) -> Vec<f64> {
    if rotation.constant() == Some(0.0) || grid.touches_axis() {
        return vec![0.0];
    }
    let cells = grid.axes[0].cells as i64;
    let at = |i: i64| {
        let mut x = grid.axes.each_ref().map(|axis| (axis.range[0] + axis.range[1]) / 2.0);
        x[0] = grid.axes[0].centre(i.clamp(0, cells - 1));
        let spin = rotation.at(x) * grid.geometry.scale_factors(x)[grid.geometry.azimuth()];
        let size = if spin.is_normal() { spin.abs().log2().round().exp2() } else { 1.0 };
        f64::from((spin / size) as f32) * size
    };
    (-SPIN_MARGIN..cells + SPIN_MARGIN).map(at).collect()
}
