//! A cell holds its energy, thermal and kinetic, over the background's thermal energy, less 1. Pressures and
//! temperatures are deviations of the same kind. The kinetic energy is that of the velocity's deviation.

use crate::backend::cpu::base::functions::Relaxation;
use crate::backend::cpu::context::{Cell, Context};
use crate::backend::cpu::gas::laws::cooling_of;
use crate::backend::cpu::lanes::*;
use crate::model::Entry;
use crate::setup::IdealGas;

/// The parts of the energy's store: the energy, the cycle's sum of friction heat, and room for a stage's pressures.
pub const ENERGY: usize = 0;
pub const FRICTION_HEAT: usize = 1;
pub const PRESSURE: usize = 2;

/// What is left after this many cooling times of a heat that is there at the start, and of one that comes steadily.
#[inline(always)]
pub fn cooling_shares<S: Simd>(coolings: Lanes<S>) -> [Lanes<S>; 2] {
    let z = coolings.min(1e15);
    let phi = Relaxation::exponential(z).phi;
    [1.0 - z * phi, phi]
}

/// Eight cells of ideal gas.
#[derive(Clone, Copy)]
pub struct Thermal<'a, S: Simd> {
    pub context: &'a Context<'a>,
    pub ideal: &'a IdealGas,
    pub cell: Cell,
    sound: Lanes<S>,
    /// 1 over the background's thermal energy per unit of mass.
    pub per_energy: Lanes<S>,
}

impl<'a, S: Simd> Thermal<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, context: &'a Context<'a>, ideal: &'a IdealGas, cell: Cell) -> Self {
        let sound = context.entry(simd, Entry::SOUND, cell);
        Self { context, ideal, cell, sound, per_energy: (ideal.gamma - 1.0) / (sound * sound) }
    }

    /// The kinetic energy over the background's thermal energy.
    #[inline(always)]
    fn kinetic_share(&self, gas: Vec4<S>) -> Lanes<S> {
        (1.0 + gas[0]) * gas.vector().dot(gas.vector()) * self.per_energy * 0.5
    }

    #[inline(always)]
    pub fn pressure_of(&self, gas: Vec4<S>, energy: Lanes<S>) -> Lanes<S> {
        energy - self.kinetic_share(gas)
    }

    /// sqrt(p / rho)
    #[inline(always)]
    pub fn isothermal_sound(&self, density: Lanes<S>, pressure: Lanes<S>) -> Lanes<S> {
        self.sound * ((1.0 + pressure).max(1e-30) / (1.0 + density)).sqrt()
    }

    /// The energy that gas of this density and velocity has at its first temperature.
    #[inline(always)]
    pub fn cooled_energy(&self, gas: Vec4<S>) -> Lanes<S> {
        gas[0] + (1.0 + gas[0]) * self.first_temperature() + self.kinetic_share(gas)
    }

    #[inline(always)]
    pub fn first_temperature(&self) -> Lanes<S> {
        self.context.entry(self.sound.simd, Entry::FIRST_TEMPERATURE, self.cell)
    }

    /// The rate at which the temperature relaxes, by cooling and by damping.
    #[inline(always)]
    pub fn cooling_rate(&self, gas: Vec4<S>, energy: Lanes<S>) -> Lanes<S> {
        let sound = self.isothermal_sound(gas[0], self.floored_pressure(gas, energy));
        cooling_of(self.context, self.cell, gas[0], sound) + self.context.entry(sound.simd, Entry::DAMPING, self.cell)
    }

    /// The pressure floor. In thin, fast gas the pressure is a small difference of energies, and their errors may
    /// exceed it.
    #[inline(always)]
    fn least_pressure(&self, gas: Vec4<S>) -> Lanes<S> {
        ((1.0 + gas[0]) * (1.0 + self.first_temperature()) + self.kinetic_share(gas)) * IdealGas::COLDEST - 1.0
    }

    #[inline(always)]
    pub fn floored_pressure(&self, gas: Vec4<S>, energy: Lanes<S>) -> Lanes<S> {
        self.pressure_of(gas, energy).max(self.least_pressure(gas))
    }

    /// The energy, raised to that of the pressure floor. A NaN stays, so that it is reported.
    #[inline(always)]
    pub fn floored_energy(&self, gas: Vec4<S>, energy: Lanes<S>) -> Lanes<S> {
        let least = self.least_pressure(gas) + self.kinetic_share(gas);
        energy.simd_lt(least).select(least, energy)
    }
}
