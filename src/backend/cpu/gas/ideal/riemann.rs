//! The ideal gas's fluxes through a face, per unit of background density, less the background's own.
//!
//! The normal velocity comes first, as for the isothermal gas.

use crate::backend::cpu::gas::riemann::removed_jump;
use crate::backend::cpu::lanes::*;
use crate::setup::Riemann;

/// A state with its pressure, or the fluxes of mass and momentum with that of the energy.
#[derive(Clone, Copy)]
pub struct Ideal<S: Simd> {
    pub gas: Vec4<S>,
    pub heat: Lanes<S>,
}

/// The background at a face.
#[derive(Clone, Copy)]
pub struct Face<S: Simd> {
    pub gamma: f64,
    pub advection: Lanes<S>,
    /// p / rho
    pub square: Lanes<S>,
}

/// A state with its energy and its pressure, each less the background's.
#[derive(Clone, Copy)]
struct Side<S: Simd> {
    gas: Vec4<S>,
    energy: Lanes<S>,
    pressure: Lanes<S>,
}

impl<S: Simd> Face<S> {
    #[inline(always)]
    fn side(&self, Ideal { gas, heat }: Ideal<S>) -> Side<S> {
        let (pressure, kinetic) = (self.square * heat, (1.0 + gas[0]) * gas.vector().dot(gas.vector()) * 0.5);
        Side { gas, energy: pressure * (1.0 / (self.gamma - 1.0)) + kinetic, pressure }
    }

    #[inline(always)]
    fn sound(&self, state: Ideal<S>) -> Lanes<S> {
        (self.square * (1.0 + state.heat).max(1e-30) * self.gamma / (1.0 + state.gas[0])).sqrt()
    }

    /// A state's flux, as seen by a wave of this speed.
    #[inline(always)]
    fn flux_past(&self, Side { gas, energy, pressure }: Side<S>, wave: Lanes<S>) -> Ideal<S> {
        let speed = self.advection - wave + gas[1];
        let mut momentum = gas.vector() * (speed * (1.0 + gas[0]));
        momentum[0] += pressure;
        let enthalpy = self.square * (self.gamma / (self.gamma - 1.0));
        Ideal {
            gas: Vec4::new(gas[1] + speed * gas[0], momentum),
            heat: speed * energy + (enthalpy + pressure) * gas[1],
        }
    }

    /// The HLL or HLLC flux of ideal gas. `rise` is the change of the normal velocity between the face's two cells.
    #[inline(always)]
    pub fn ideal_flux(&self, method: Riemann, [mut left, mut right]: [Ideal<S>; 2], rise: Lanes<S>) -> Ideal<S> {
        let (sounds, still) = ([self.sound(left), self.sound(right)], splat(rise.simd, 0.0));
        if method == Riemann::LowMach {
            let removed = removed_jump(left.gas, right.gas, rise, self.advection, sounds[0].min(sounds[1]));
            (left.gas[1], right.gas[1]) = (left.gas[1] + removed, right.gas[1] - removed);
        }
        // The outer waves, less the advection.
        let slowest = (left.gas[1] - sounds[0]).min(right.gas[1] - sounds[1]);
        let fastest = (left.gas[1] + sounds[0]).max(right.gas[1] + sounds[1]);
        let (left, right) = (self.side(left), self.side(right));
        if method == Riemann::Hll {
            let (slowest, fastest) = ((slowest + self.advection).min(0.0), (fastest + self.advection).max(0.0));
            let (from_left, from_right) = (self.flux_past(left, slowest), self.flux_past(right, fastest));
            let (left_share, right_share) = (fastest / (fastest - slowest), -slowest / (fastest - slowest));
            return Ideal {
                gas: from_left.gas * left_share + from_right.gas * right_share,
                heat: from_left.heat * left_share + from_right.heat * right_share,
            };
        }

        // HLLC (Toro, Spruce & Speares 1994), from the side of the contact on which the face lies.
        let swept = [(1.0 + left.gas[0]) * (slowest - left.gas[1]), (1.0 + right.gas[0]) * (fastest - right.gas[1])];
        let contact =
            (right.pressure - left.pressure + swept[0] * left.gas[1] - swept[1] * right.gas[1]) / (swept[0] - swept[1]);
        let is_left = (contact + self.advection).simd_gt(0.0);
        let (wave, swept) = (is_left.select(slowest, fastest), is_left.select(swept[0], swept[1]));
        let (mut gas, energy) = (left.gas, is_left.select(left.energy, right.energy));
        for k in 0..4 {
            gas[k] = is_left.select(left.gas[k], right.gas[k]);
        }
        let is_subsonic = (wave + self.advection).simd_gt(0.0) ^ is_left;
        let change = only(is_subsonic, contact - gas[1]);
        let squeeze = change / (wave - contact);
        let pressure = is_left.select(left.pressure, right.pressure) + swept * change;
        let gain = (self.square * (self.gamma / (self.gamma - 1.0)) + energy + pressure + swept * gas[1]) * squeeze;
        (gas[0], gas[1]) = (gas[0] + (1.0 + gas[0]) * squeeze, gas[1] + change);
        self.flux_past(Side { gas, energy: energy + gain, pressure }, still)
    }
}
