//! The growth rate of a seeded streaming mode, from its Fourier amplitude.

use num_complex::Complex64;
use std::f64::consts::PI;

use super::problem::{DEFAULT, Problem, Variant};
use super::{Size, Trial};
use crate::device::Device;
use crate::error::Result;
use crate::run::{SampledParticle, grains_at};
use crate::solver::Goal;
use crate::theory::{DustSpecies, Mixing, ModeProblem, mean, slope};

/// What the rates are measured on: the first species' density and velocity.
pub const FIELDS: [&str; 4] = ["density", "vx", "vy", "vz"];
const SAMPLES: u32 = 12;

/// A mode with one wave across a box of side 2, at eta vK = cs / 20.
#[derive(Clone, Copy)]
pub struct Mode {
    pub name: &'static str,
    problem: Problem,
    species: &'static [DustSpecies],
    /// K = k eta vK / Omega, along both x and z.
    wavenumber: f64,
}

const fn dust(epsilon: f64, stokes: f64) -> DustSpecies {
    DustSpecies { epsilon, stokes }
}

pub const LIN_A: Mode = Mode { name: "linA", problem: problem!("lin_a"), species: &[dust(3.0, 0.1)], wavenumber: 30.0 };
pub const LIN_B: Mode = Mode { name: "linB", problem: problem!("lin_b"), species: &[dust(0.2, 0.1)], wavenumber: 6.0 };
pub const LIN_C: Mode =
    Mode { name: "linC", problem: problem!("lin_c"), species: &[dust(2.0, 0.01)], wavenumber: 1500.0 };
pub const LIN_D: Mode =
    Mode { name: "linD", problem: problem!("lin_d"), species: &[dust(2.0, 0.001)], wavenumber: 2000.0 };
pub const THREE_SPECIES: Mode = Mode {
    name: "three species",
    problem: problem!("lin_species"),
    species: &[dust(2.0, 0.2), dust(0.7, 0.1), dust(0.3, 0.05)],
    wavenumber: 10.0,
};

impl Mode {
    pub fn exact_rate(&self) -> Result<f64> {
        ModeProblem {
            kx: self.wavenumber,
            kz: self.wavenumber,
            eta_vk_over_cs: 0.05,
            q: 1.5,
            mixing: Mixing::default(),
        }
        .growth_rate(self.species)
    }

    /// The rate of each of [`FIELDS`], fitted from the start to `end`.
    pub fn rates(&self, trial: &Trial, scheme: Variant, cells: usize, end: f64) -> Result<[f64; 4]> {
        let mut simulation = trial.start(self.problem, scheme, settings!["constants.cells={cells}"])?;
        let mut history = Vec::new();
        for sample in 0..=SAMPLES {
            let goal = Goal { pause_time: end * f64::from(sample) / f64::from(SAMPLES), ..Goal::NEVER };
            let mut grains = grains_at(&mut simulation, &goal)?;
            grains.retain(|grain| grain.species == 0);
            history.push((simulation.time(), amplitudes(&grains)));
        }
        Ok([0, 1, 2, 3].map(|k| slope(&Vec::from_iter(history.iter().map(|(time, sizes)| (*time, sizes[k].ln()))))))
    }
}

/// Summed over the particles, since an f32 grid would round away a density wave of 1e-6. Only vz is odd in z.
fn amplitudes(grains: &[SampledParticle]) -> [f64; 4] {
    let drift = [0, 1, 2].map(|a| mean(grains.iter().map(|grain| grain.velocity[a])));
    let mut sums = [Complex64::ZERO; 4];
    for SampledParticle { position: [x, _, z], velocity, .. } in grains {
        let (odd, even) = (PI * z).sin_cos();
        let [vx, vy, vz] = [0, 1, 2].map(|a| velocity[a] - drift[a]);
        for (sum, value) in sums.iter_mut().zip([even, vx * even, vy * even, vz * odd]) {
            *sum += Complex64::from_polar(value, -PI * x);
        }
    }
    sums.map(Complex64::norm)
}

/// The relative error of linA's growth rate, over the paper's six radians of orbit.
pub fn lin_a_error(device: &Device, cells: usize) -> Result<f64> {
    Ok(LIN_A.rates(&Trial::new(device, Size::Quick), DEFAULT, cells, 6.0)?[0] / LIN_A.exact_rate()? - 1.0)
}
