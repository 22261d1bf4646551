//! A test particle in a fixed gas disk around a point mass, with GM = 1 (Mignone, Flock & Vaidya 2019).

use super::integrate;
use crate::error::Result;

/// The particle starts at R = 1, phi = 0, z = `height`, with the velocity (0, 1, 0).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DiskOrbit {
    /// H / R at R = 1.
    pub aspect_ratio: f64,
    /// The midplane density goes as R to this power.
    pub density_slope: f64,
    /// The squared sound speed goes as R to this power.
    pub temperature_slope: f64,
    pub height: f64,
    /// The stopping time is St R^1.5. Infinity means no drag.
    pub stokes: f64,
}

/// A position and the physical velocity along the same axes. phi is not wrapped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OrbitState {
    pub position: [f64; 3],
    pub velocity: [f64; 3],
}

impl DiskOrbit {
    pub fn radial_drift(stokes: f64) -> Self {
        Self { aspect_ratio: 0.1, density_slope: -1.0, temperature_slope: -0.5, height: 0.0, stokes }
    }

    pub fn vertical_oscillation(stokes: f64) -> Self {
        Self { density_slope: 0.0, temperature_slope: 0.0, height: 0.1, ..Self::radial_drift(stokes) }
    }

    /// R v_phi of the gas, whose square is R ((p + q) (H/R)² + 1 + q - q R / r).
    pub fn gas_angular_momentum(&self, radius: f64, z: f64) -> f64 {
        let (p, q) = (self.density_slope, self.temperature_slope);
        let aspect_squared = self.aspect_ratio.powi(2) * radius.powf(q + 1.0);
        (radius * ((p + q) * aspect_squared + 1.0 + q - q * radius / radius.hypot(z))).sqrt()
    }

    /// Cylindrical states at increasing times.
    pub fn at(&self, times: &[f64]) -> Result<Vec<OrbitState>> {
        let rate = |_, [radius, _, z, v_r, l_phi, v_z]: [f64; 6]| {
            let drag = radius.powf(-1.5) / self.stokes;
            let gravity = -radius.hypot(z).powi(-3);
            let omega = l_phi / (radius * radius);
            let torque = drag * (self.gas_angular_momentum(radius, z) - l_phi);
            [v_r, omega, v_z, (omega * omega + gravity) * radius - drag * v_r, torque, gravity * z - drag * v_z]
        };
        let state = |[radius, phi, z, v_r, l_phi, v_z]: [f64; 6]| OrbitState {
            position: [radius, phi, z],
            velocity: [v_r, l_phi / radius, v_z],
        };
        Ok(integrate(rate, [1.0, 0.0, self.height, 0.0, 1.0, 0.0], times)?.into_iter().map(state).collect())
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::theory::{KeplerOrbit, assert_close};

    /// `expected` is (R, phi, z, v_R, R v_phi, v_z) after ten orbits, from SciPy's DOP853 to 11 digits.
    #[track_caller]
    fn assert_end(orbit: DiskOrbit, expected: [f64; 6]) {
        let OrbitState { position: [radius, phi, z], velocity: v } = orbit.at(&[20.0 * PI]).unwrap()[0];
        assert_close(&[radius, z, v[0], radius * v[1], v[2]], &[0, 2, 3, 4, 5].map(|n| expected[n]), 1e-10);
        assert_close(&[phi], &[expected[1]], 1e-9);
    }

    #[test]
    fn radial_drift_matches_the_reference() {
        let drift = DiskOrbit::radial_drift;
        assert_end(drift(0.01), [0.99057913985, 62.80403789, 0.0, -0.00014998533731, 0.98782187401, 0.0]);
        assert_end(drift(0.3), [0.74245868377, 77.703423225, 0.0, -0.0041346167384, 0.85652884269, 0.0]);
        assert_end(drift(f64::INFINITY), [1.0, 20.0 * PI, 0.0, 0.0, 1.0, 0.0]);
    }

    #[test]
    fn vertical_oscillation_matches_the_reference() {
        let expected = [1.0070939011, 62.032287499, 0.024215877834, -0.0010570422821, 1.0032833858, 0.025497347916];
        assert_end(DiskOrbit::vertical_oscillation(30.0), expected);
    }

    #[test]
    fn without_drag_the_orbit_is_keplers_to_twelve_digits() {
        let state = DiskOrbit::vertical_oscillation(f64::INFINITY).at(&[60.0]).unwrap()[0];
        let kepler = KeplerOrbit::new(1.0, [1.0, 0.0, 0.1], [0.0, 1.0, 0.0]).unwrap().at(60.0);
        let [radius, phi, z] = state.position;
        assert_close(&[radius * phi.cos(), radius * phi.sin(), z], &kepler.position, 1e-12);
        assert_close(&state.velocity[2..], &kepler.velocity[2..], 1e-12);
    }
}
