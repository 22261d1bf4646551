//! The streaming eigenmode as a standing wave in z.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::error::{Error, Result};
use crate::mesh::Quad;
use crate::setup::{DustSource, Perturbation, Setup};
use crate::theory::{DustSpecies, Mixing, ModeProblem, StreamingMode};

pub struct Mode {
    eigenmode: StreamingMode,
    amplitude: f64,
    eta_vk: f64,
    wavenumber: [f64; 2],
    /// A cell's mean of the wave over its value at the centre.
    cell_average: f64,
}

impl Mode {
    pub fn new(setup: &Setup, wave: Perturbation) -> Result<Self> {
        let frame = setup.shearing_box.ok_or_else(|| Error::input("a streaming perturbation needs a shearing box"))?;
        let (grid, origin) = (&setup.grid, setup.grid.centre([0; 3]));
        let (density, sound_speed) = (setup.gas.density.at(origin), setup.gas.sound_speed.at(origin));
        let gas =
            [("rho", density), ("cs", sound_speed)].map(|(name, value)| (name, crate::formula::Formula::number(value)));
        let species = setup.species.iter().map(|species| DustSpecies {
            epsilon: match &species.source {
                DustSource::Field(field) if species.feedback => field.density.at(origin) / density,
                _ => 0.0,
            },
            stokes: frame.omega / species.drag_rate.substitute(&gas).at(origin),
        });
        let axes = [&grid.axes[0], &grid.axes[2]];
        let wavenumber = [0, 1].map(|k| TAU * f64::from(wave.waves[k]) / axes[k].length());
        let [kx, kz] = wavenumber.map(|k| k * frame.eta_vk / frame.omega);
        let problem =
            ModeProblem { kx, kz, eta_vk_over_cs: frame.eta_vk / sound_speed, q: frame.q, mixing: Mixing::default() };
        let sinc = |k: usize| {
            let half_angle = PI * f64::from(wave.waves[k]) / axes[k].cells as f64;
            if half_angle == 0.0 { 1.0 } else { half_angle.sin() / half_angle }
        };
        Ok(Self {
            eigenmode: StreamingMode::fastest(&species.collect::<Vec<_>>(), &problem)?,
            amplitude: wave.amplitude,
            eta_vk: frame.eta_vk,
            wavenumber,
            cell_average: sinc(0) * sinc(1),
        })
    }

    /// The relative density and the velocity. All are even in z but the vertical velocity.
    fn wave(&self, vector: &[Complex64; 4], x: [f64; 3]) -> Quad {
        let [density, vx, vy, vz] =
            vector.map(|q| q * Complex64::from_polar(self.amplitude, self.wavenumber[0] * x[0]));
        let (odd, even) = (self.wavenumber[1] * x[2]).sin_cos();
        [density.re * even, vx.re * even * self.eta_vk, vy.re * even * self.eta_vk, -vz.im * odd * self.eta_vk]
    }

    pub fn gas(&self, x: [f64; 3]) -> Quad {
        self.wave(&self.eigenmode.gas, x).map(|value| value * self.cell_average)
    }

    /// The displacement along x that gives a lattice the mode's density, to second order, and the velocity.
    pub fn dust(&self, species: usize, x: [f64; 3]) -> (f64, [f64; 3]) {
        let vector = &self.eigenmode.dust[species];
        let strength = self.amplitude * (self.wavenumber[1] * x[2]).cos();
        let density = vector[0] * Complex64::from_polar(strength, self.wavenumber[0] * x[0]);
        let [_, vx, vy, vz] = self.wave(vector, x);
        (density.im * (density.re - 1.0) / self.wavenumber[0], [vx, vy, vz])
    }
}
