//! The steady drift of gas and dust in a shearing box whose gas feels the force 2 Omega eta vK along +x.

use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DustSpecies {
    /// Dust density over gas density.
    pub epsilon: f64,
    /// Omega times the stopping time. Infinity means no drag.
    pub stokes: f64,
}

impl DustSpecies {
    /// Logarithmic bins of dn/da ~ a^power, each at its geometric centre, as a config's are.
    pub fn distribution(epsilon: f64, [least, most]: [f64; 2], power: f64, bins: usize) -> Vec<Self> {
        let centres =
            Vec::from_iter((0..bins).map(|bin| least * (most / least).powf((bin as f64 + 0.5) / bins as f64)));
        let share = |stokes: f64| 1.0 / centres.iter().map(|other| (other / stokes).powf(power + 4.0)).sum::<f64>();
        centres.iter().map(|&stokes| Self { epsilon: epsilon * share(stokes), stokes }).collect()
    }

    pub(super) fn check(&self) -> Result<()> {
        if !(self.epsilon >= 0.0 && self.epsilon.is_finite()) {
            return Err(Error::input(format!("the dust-to-gas ratio is {}", self.epsilon))
                .help("give a finite ratio of zero or more"));
        }
        if !(self.stokes > 0.0 && self.stokes.recip().is_finite()) {
            return Err(
                Error::input(format!("the Stokes number is {}", self.stokes)).help("give a Stokes number above zero")
            );
        }
        Ok(())
    }
}

/// Velocities (x, y, z) in units of eta vK, measured from the background shear.
#[derive(Clone, Debug, PartialEq)]
pub struct DriftEquilibrium {
    pub gas: [f64; 3],
    pub dust: Vec<[f64; 3]>,
}

impl DriftEquilibrium {
    /// With kappa² = 2 (2 - q), f = 1 / (1 + kappa² St²), A = sum(epsilon St f) and B = 1 + sum(epsilon f),
    /// the gas moves at (2 A, -B) / (B² + kappa² A²).
    ///
    /// Past q = 2 the shear itself is unstable, and f has a pole at kappa² St² = -1.
    pub fn new(species: &[DustSpecies], q: f64) -> Self {
        let kappa_squared = 2.0 * (2.0 - q);
        let f = |s: &DustSpecies| 1.0 / (1.0 + kappa_squared * s.stokes * s.stokes);
        let stokes_f = |s: &DustSpecies| 1.0 / (s.stokes.recip() + kappa_squared * s.stokes);
        let coupled = || species.iter().filter(|s| s.stokes.is_finite());
        let a: f64 = coupled().map(|s| s.epsilon * stokes_f(s)).sum();
        let b = 1.0 + coupled().map(|s| s.epsilon * f(s)).sum::<f64>();
        let denominator = b * b + kappa_squared * a * a;

        let dust_velocity = |s: &DustSpecies| {
            if s.stokes.is_infinite() {
                return [0.0; 3];
            }
            // A - St B + St, summed in differences: its two large terms cancel when epsilon is large.
            let push: f64 = coupled().map(|other| other.epsilon * f(other) * (other.stokes - s.stokes)).sum();
            let radial = 2.0 * (f(s) * push - stokes_f(s));
            let azimuthal = -(f(s) * b + kappa_squared * stokes_f(s) * a);
            [radial / denominator, azimuthal / denominator, 0.0]
        };
        // An empty sum is -0.0; adding zero keeps the sign out of what is printed.
        let gas = [2.0 * a / denominator + 0.0, -b / denominator, 0.0];
        Self { gas, dust: species.iter().map(dust_velocity).collect() }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::theory::assert_close;

    #[test]
    fn one_species_follows_the_closed_form_to_rounding_even_in_dense_dust() {
        for (epsilon, stokes) in [(3.0, 0.1), (0.2, 1.0), (1e8, 1e-3), (1e-9, 1e7)] {
            let DriftEquilibrium { gas, dust } = DriftEquilibrium::new(&[DustSpecies { epsilon, stokes }], 1.5);
            let d = (1.0 + epsilon) * (1.0 + epsilon) + stokes * stokes;
            let ratios = [
                gas[0] * d / (2.0 * epsilon * stokes),
                gas[1] * d / -(1.0 + epsilon + stokes * stokes),
                dust[0][0] * d / (-2.0 * stokes),
                dust[0][1] * d / -(1.0 + epsilon),
            ];
            assert_close(&ratios, &[1.0; 4], 2e-15);
        }
    }

    #[test]
    fn dust_without_drag_or_mass_leaves_the_gas_alone() {
        let species = [DustSpecies { epsilon: 2.0, stokes: f64::INFINITY }, DustSpecies { epsilon: 0.0, stokes: 1.0 }];
        for (q, tracer) in [(1.5, [-1.0, -0.5, 0.0]), (2.0, [-2.0, -1.0, 0.0])] {
            let expected = DriftEquilibrium { gas: [0.0, -1.0, 0.0], dust: vec![[0.0; 3], tracer] };
            assert_eq!(DriftEquilibrium::new(&species, q), expected);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn forces_balance_at_any_shear(
            q in -1.0..2.0,
            pairs in prop::collection::vec((0.0..10.0, 0.01..10.0), 0..6),
        ) {
            let species: Vec<_> = pairs.iter().map(|&(epsilon, stokes)| DustSpecies { epsilon, stokes }).collect();
            let DriftEquilibrium { gas, dust } = DriftEquilibrium::new(&species, q);
            let mut on_gas = [2.0 + 2.0 * gas[1], (q - 2.0) * gas[0]];
            for (s, v) in species.iter().zip(dust) {
                let drag = [0, 1].map(|a| (v[a] - gas[a]) / s.stokes);
                assert_close(&drag, &[2.0 * v[1], (q - 2.0) * v[0]], 1e-13);
                on_gas = [0, 1].map(|a| on_gas[a] + s.epsilon * drag[a]);
            }
            assert_close(&on_gas, &[0.0; 2], 1e-12);
        }
    }
}
