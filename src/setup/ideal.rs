//! The ideal gas; docs/energy.md has the method.
//!
//! A cell holds its energy, thermal and kinetic, over the background's thermal energy, less 1. The kinetic energy is
//! that of the velocity's deviation. The background's temperature is the model's `gas.sound_speed`.

use crate::formula::Formula;
use crate::mesh::Quad;

#[derive(Clone, Debug, PartialEq)]
pub struct IdealGas {
    pub gamma: f64,
    /// The config's `gas.sound_speed`, to which cooling and damping relax.
    pub first_sound: Formula,
    pub cooling_time: Option<Formula>,
}

impl IdealGas {
    /// The least thermal energy, as a share of the kinetic energy and of that at the first temperature.
    pub const COLDEST: f64 = 1e-5;

    /// The thermal energy over the pressure.
    pub fn heat_capacity(&self) -> f64 {
        1.0 / (self.gamma - 1.0)
    }

    /// Over the thermal energy of a background with this sound speed.
    fn kinetic_share(&self, sound: f64, [density, u1, u2, u3]: Quad) -> f64 {
        0.5 * (1.0 + density) * (u1 * u1 + u2 * u2 + u3 * u3) / (sound * sound * self.heat_capacity())
    }

    /// p / rho of a cell, whose background has this sound speed.
    pub fn temperature(&self, sound: f64, gas: Quad, energy: f64) -> f64 {
        sound * sound * (1.0 + (energy - self.kinetic_share(sound, gas))) / (1.0 + gas[0])
    }

    /// The inverse of [`IdealGas::temperature`].
    pub fn energy(&self, sound: f64, gas: Quad, temperature: f64) -> f64 {
        gas[0] + (1.0 + gas[0]) * (temperature / (sound * sound) - 1.0) + self.kinetic_share(sound, gas)
    }
}
