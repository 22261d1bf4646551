//! Linear modes of the streaming instability in the axisymmetric, unstratified shearing box.

use num_complex::Complex64;

use super::eigen::{Matrix, best_eigenvalue, eigenpair};
use super::{DriftEquilibrium, DustSpecies};
use crate::error::{Error, Result};

/// The cost grows as the cube of the number of species.
const MAX_SPECIES: usize = 256;

/// Wavenumbers are K = k eta vK / Omega.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ModeProblem {
    pub kx: f64,
    pub kz: f64,
    pub eta_vk_over_cs: f64,
    pub q: f64,
    pub mixing: Mixing,
}

/// The dust's diffusivity and the gas's viscosity, in cs² / Omega.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Mixing {
    pub diffusivity: f64,
    pub viscosity: f64,
}

/// The perturbation Re(Q exp(i (kx x + kz z - frequency t) + growth_rate t)), with rates in Omega.
///
/// Each Q is (delta rho / rho, vx, vy, vz), with velocities in eta vK. The first species has delta rho / rho = 1.
#[derive(Clone, Debug, PartialEq)]
pub struct StreamingMode {
    pub growth_rate: f64,
    pub frequency: f64,
    pub gas: [Complex64; 4],
    pub dust: Vec<[Complex64; 4]>,
}

impl StreamingMode {
    /// The mode with the largest growth rate.
    pub fn fastest(species: &[DustSpecies], problem: &ModeProblem) -> Result<Self> {
        let matrix = problem.evolution(species)?;
        let (rate, mut vector) = eigenpair(&matrix, best_eigenvalue(&matrix, |rate| rate.re)?)?;
        let dust_density = vector[4];
        if dust_density.norm() < 1e-12 {
            return Err(Error::input("the fastest mode leaves the density of the first dust species unperturbed")
                .help("choose wavenumbers at which this set-up is unstable, and list a species with drag first"));
        }
        vector /= dust_density;
        vector[0] *= problem.eta_vk_over_cs;
        vector[4] = Complex64::ONE;
        let (fluids, _) = vector.as_slice().as_chunks::<4>();
        Ok(Self { growth_rate: rate.re, frequency: -rate.im, gas: fluids[0], dust: fluids[1..].to_vec() })
    }
}

impl ModeProblem {
    /// The largest growth rate, which exists even where [`StreamingMode::fastest`] cannot normalise the mode.
    pub fn growth_rate(&self, species: &[DustSpecies]) -> Result<f64> {
        Ok(best_eigenvalue(&self.evolution(species)?, |rate| rate.re)?.re)
    }

    fn check(&self, species: &[DustSpecies]) -> Result<()> {
        let Self { kx, kz, eta_vk_over_cs, q, mixing } = *self;
        if !(1..=MAX_SPECIES).contains(&species.len()) {
            return Err(Error::input(format!("a streaming mode was asked of {} dust species", species.len()))
                .help(format!("give 1 to {MAX_SPECIES} species")));
        }
        if !(kx.is_finite() && kz.is_finite()) || (kx == 0.0 && kz == 0.0) {
            return Err(Error::input(format!("the wavenumbers are kx = {kx} and kz = {kz}"))
                .help("give finite wavenumbers that are not both zero"));
        }
        if !(eta_vk_over_cs.is_finite() && eta_vk_over_cs != 0.0) {
            return Err(Error::input(format!("eta vK over the sound speed is {eta_vk_over_cs}"))
                .help("the streaming instability needs a pressure gradient; 0.05 is usual"));
        }
        if !q.is_finite() {
            return Err(Error::input(format!("the shear q is {q}")).help("give a finite q; 1.5 is Keplerian"));
        }
        if let Some(value) =
            [mixing.diffusivity, mixing.viscosity].into_iter().find(|it| !(0.0..f64::INFINITY).contains(it))
        {
            return Err(Error::input(format!("a diffusivity or viscosity is {value}"))
                .help("give a finite one of zero or more"));
        }
        species.iter().try_for_each(DustSpecies::check)
    }

    /// M in dQ/dt = M Q, for the gas and then each species. The gas density is multiplied by cs / (eta vK),
    /// which makes the large acoustic terms symmetric and so keeps the eigenvalues well conditioned.
    fn evolution(&self, species: &[DustSpecies]) -> Result<Matrix> {
        self.check(species)?;
        let drift = DriftEquilibrium::new(species, self.q);
        let ik = [self.kx, 0.0, self.kz].map(|k| Complex64::new(0.0, k));
        let size = 4 * (species.len() + 1);
        let mut m = Matrix::zeros(size, size);

        for (fluid, velocity) in std::iter::once(&drift.gas).chain(&drift.dust).enumerate() {
            let first = 4 * fluid;
            for field in first..first + 4 {
                m[(field, field)] -= ik[0] * velocity[0];
            }
            m[(first + 1, first + 2)] += 2.0;
            m[(first + 2, first + 1)] += self.q - 2.0;
        }
        for a in 0..3 {
            m[(0, 1 + a)] -= ik[a] / self.eta_vk_over_cs;
            m[(1 + a, 0)] -= ik[a] / self.eta_vk_over_cs;
        }
        for (n, (s, v)) in species.iter().zip(&drift.dust).enumerate() {
            let density = 4 * (n + 1);
            // In equilibrium the drag on the dust cancels its Coriolis force. Unlike a slip, this does not cancel.
            let steady_drag = [2.0 * v[1], (self.q - 2.0) * v[0], 0.0].map(|force| s.epsilon * force);
            for a in 0..3 {
                let (gas, dust) = (1 + a, density + 1 + a);
                m[(density, dust)] -= ik[a];
                m[(dust, dust)] -= 1.0 / s.stokes;
                m[(dust, gas)] += 1.0 / s.stokes;
                m[(gas, gas)] -= s.epsilon / s.stokes;
                m[(gas, dust)] += s.epsilon / s.stokes;
                m[(gas, density)] += steady_drag[a];
                m[(gas, 0)] -= steady_drag[a] * self.eta_vk_over_cs;
            }
        }
        self.add_mixing(species, &mut m);
        Ok(m)
    }

    /// As in the solver, the dust-to-gas ratio diffuses at D / (1 + St²), and the viscous stress has no trace.
    fn add_mixing(&self, species: &[DustSpecies], m: &mut Matrix) {
        let (k, ratio) = ([self.kx, 0.0, self.kz], self.eta_vk_over_cs);
        let [diffusivity, viscosity] = [self.mixing.diffusivity, self.mixing.viscosity].map(|it| it / (ratio * ratio));
        let squared = k[0] * k[0] + k[2] * k[2];
        for a in 0..3 {
            m[(1 + a, 1 + a)] -= viscosity * squared;
            (0..3).for_each(|b| m[(1 + a, 1 + b)] -= viscosity * k[a] * k[b] / 3.0);
        }
        // The background shear's stress varies with the density.
        m[(2, 0)] -= Complex64::new(0.0, viscosity * self.q * k[0] * ratio);
        for (n, s) in species.iter().enumerate() {
            let (density, rate) = (4 * (n + 1), diffusivity * squared / (1.0 + s.stokes * s.stokes));
            m[(density, density)] -= rate;
            m[(density, 0)] += rate * ratio;
        }
    }
}

#[cfg(test)]
mod tests;
