//! Self-gravitating waves, spheres and thin disks. The shearing waves have omega = 1 and q = 3/2.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::integrate;
use crate::error::Result;

/// The growth rate of cold dust in gas at rest: s² + s / tau = 4 pi G rho.
pub fn jeans_rate(four_pi_g_rho: f64, stopping_time: f64) -> f64 {
    ((stopping_time.powi(-2) + 4.0 * four_pi_g_rho).sqrt() - 1.0 / stopping_time) / 2.0
}

/// A density wave that starts at rest, in a medium that is the same at all heights.
pub struct GravityWave {
    pub four_pi_g_rho: f64,
    pub sound_speed: f64,
    /// Against a medium at rest.
    pub drag_rate: f64,
    /// At time 0.
    pub wavevector: [f64; 2],
}

impl GravityWave {
    pub fn wavevector_at(&self, time: f64) -> [f64; 2] {
        [self.wavevector[0] + 1.5 * time * self.wavevector[1], self.wavevector[1]]
    }

    /// The density's amplitude over its first. It goes as cos(k . x), and the velocity as sin(k . x).
    pub fn amplitudes(&self, times: &[f64]) -> Result<Vec<f64>> {
        let rate = |time: f64, [density, vx, vy]: [f64; 3]| {
            let [kx, ky] = self.wavevector_at(time);
            let push = density * (self.sound_speed.powi(2) - self.four_pi_g_rho / (kx * kx + ky * ky));
            [
                -kx * vx - ky * vy,
                2.0 * vy + kx * push - self.drag_rate * vx,
                -0.5 * vx + ky * push - self.drag_rate * vy,
            ]
        };
        Ok(integrate(rate, [1.0, 0.0, 0.0], times)?.into_iter().map(|state| state[0]).collect())
    }
}

/// The share of its time of free fall after which a cold uniform sphere has shrunk to this share of its radius.
pub fn fallen_share(radius: f64) -> f64 {
    let angle = radius.sqrt().acos();
    (angle + angle.sin() * angle.cos()) * 2.0 / PI
}

/// The pull of point masses in a plane, for G = 1. Each pair is softened over `softening` times the geometric mean of its radii.
pub fn softened_pull(masses: &[(f64, Complex64)], here: Complex64, softening: f64) -> Complex64 {
    let pull = |&(mass, there): &(f64, Complex64)| {
        let square = (there - here).norm_sqr() + softening.powi(2) * (there.norm_sqr() * here.norm_sqr()).sqrt();
        (there - here) * (mass / (square * square.sqrt()))
    };
    masses.iter().map(pull).sum()
}

/// Of the disk with Sigma = (R² + 1)^(-3/2) / (2 pi), for G = 1. Softening gives the potential at that height.
pub fn kuzmin_potential(radius: f64, softening: f64) -> f64 {
    -1.0 / radius.hypot(1.0 + softening)
}

/// (omega / kappa)² of a tight ring wave: omega² = kappa² - 2 pi G Sigma k exp(-k s) + k² cs². Lengths are in cs / kappa.
pub fn ring_frequency_squared(toomre: f64, softening: f64, wavenumber: f64) -> f64 {
    1.0 - 2.0 / toomre * wavenumber * (-wavenumber * softening).exp() + wavenumber.powi(2)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::theory::assert_close;

    /// The figures are from another integrator.
    #[test]
    fn waves_and_spheres_have_their_known_values() {
        assert_close(&[jeans_rate(1.0, 0.1), fallen_share(1.0), fallen_share(0.0)], &[0.099020, 0.0, 1.0], 1e-6);
        let dust = GravityWave { four_pi_g_rho: 4.0 * PI, sound_speed: 0.0, drag_rate: 1.0, wavevector: [-1.0, 1.0] };
        let ratios = dust.amplitudes(&[0.5, 1.0, 2.0, 3.0]).unwrap().into_iter().zip([2.408, 10.91, 432.9, 14017.0]);
        assert_close(&ratios.map(|(ours, known)| ours / known).collect::<Vec<_>>(), &[1.0; 4], 5e-4);
        let gas = GravityWave { four_pi_g_rho: 1.9, sound_speed: 1.0, drag_rate: 0.0, wavevector: [-6.0, 1.0] };
        assert_close(&gas.amplitudes(&[7.81]).unwrap(), &[-3.609], 1e-3);
    }
}
