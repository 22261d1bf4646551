//! A thin ring that spreads in a Keplerian disk of constant viscosity (Lynden-Bell & Pringle 1974).

use std::f64::consts::{PI, TAU};

const GAMMA_OF_A_QUARTER: f64 = 3.625_609_908_221_908;

/// At t = 0 all the mass lies at `radius`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ViscousRing {
    pub mass: f64,
    pub radius: f64,
    pub viscosity: f64,
}

impl ViscousRing {
    /// tau = 12 nu t / R0².
    pub fn scaled_time(&self, time: f64) -> f64 {
        12.0 * self.viscosity * time / self.radius.powi(2)
    }

    /// m / (pi R0² tau x^(1/4)) exp(-(1 + x²) / tau) I_1/4(2 x / tau), with x = R / R0.
    pub fn surface_density(&self, radius: f64, time: f64) -> f64 {
        let (x, tau) = (radius / self.radius, self.scaled_time(time));
        let bessel = scaled_bessel(0.25, GAMMA_OF_A_QUARTER / 4.0, 2.0 * x / tau);
        self.mass / (PI * self.radius.powi(2) * tau * x.powf(0.25)) * (-(1.0 - x).powi(2) / tau).exp() * bessel
    }
}

/// exp(-z) I_order(z), given gamma = Gamma(order + 1): the power series, or the asymptotic one for large z.
fn scaled_bessel(order: f64, gamma: f64, z: f64) -> f64 {
    // Sums 1 + r(1) (1 + r(2) (...)), where r(n) is the ratio of term n to the one before.
    let series =
        |terms: u32, ratio: &dyn Fn(f64) -> f64| (1..=terms).rev().fold(1.0, |sum, n| 1.0 + ratio(n.into()) * sum);
    if z < 20.0 {
        (-z).exp() * (z / 2.0).powf(order) / gamma * series(50, &|n| z * z / (4.0 * n * (n + order)))
    } else {
        series(30, &|n| ((2.0 * n - 1.0).powi(2) - 4.0 * order * order) / (8.0 * n * z)) / (TAU * z).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::theory::assert_close;

    const RING: ViscousRing = ViscousRing { mass: 3.0, radius: 2.0, viscosity: 0.01 };

    impl ViscousRing {
        /// -3 nu d ln(Sigma sqrt(R)) / dR.
        fn radial_velocity(&self, radius: f64, time: f64) -> f64 {
            let (x, tau) = (radius / self.radius, self.scaled_time(time));
            let z = 2.0 * x / tau;
            let ratio = scaled_bessel(-0.75, GAMMA_OF_A_QUARTER, z) / scaled_bessel(0.25, GAMMA_OF_A_QUARTER / 4.0, z);
            6.0 * self.viscosity / (self.radius * tau) * (x - ratio)
        }
    }

    #[test]
    fn the_bessel_function_matches_scipy_on_both_branches() {
        let measured = [0.1, 5.0, 19.9, 20.1, 1e3].map(|z| scaled_bessel(0.25, GAMMA_OF_A_QUARTER / 4.0, z));
        assert_close(
            &measured,
            &[0.4729989453830054, 0.1822376220390457, 0.08986360046138636, 0.08941098110421657, 0.012616845975937638],
            1e-14,
        );
    }

    #[test]
    fn a_young_ring_holds_its_mass() {
        let radii = (0..4000).map(|n| (f64::from(n) + 0.5) * 1e-3);
        let mass: f64 = radii.map(|radius| TAU * radius * RING.surface_density(radius, 0.5) * 1e-3).sum();
        assert_close(&[mass], &[3.0], 1e-12);
    }

    #[test]
    fn density_and_velocity_obey_the_continuity_equation() {
        let flux = |radius, time| radius * RING.surface_density(radius, time) * RING.radial_velocity(radius, time);
        let h = 1e-5;
        for (radius, time) in [(1.8, 1.0), (2.5, 2.0), (0.7, 20.0)] {
            let gain = RING.surface_density(radius, time + h) - RING.surface_density(radius, time - h);
            let outflow = (flux(radius + h, time) - flux(radius - h, time)) / radius;
            assert_close(&[gain / outflow], &[-1.0], 1e-6);
        }
    }
}
