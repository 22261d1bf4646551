//! The power law, and the tapered one, that fit a list of masses best.

use crate::theory::bisect;

/// Fewer masses say nothing of two numbers.
const FEWEST_FOR_TAPER: usize = 5;

#[derive(Clone, Copy, Default)]
pub struct Fits {
    pub slope: Option<Slope>,
    pub taper: Option<Taper>,
}

impl Fits {
    pub(super) fn of(masses: impl Iterator<Item = f64>) -> Self {
        let masses: Vec<f64> = masses.collect();
        let slope = Slope::fitted(&masses);
        Self { slope, taper: slope.and_then(|_| Taper::fitted(&masses)) }
    }
}

/// dN/dM ∝ M^-`index`, from the lightest mass on.
#[derive(Clone, Copy)]
pub struct Slope {
    pub index: f64,
    pub error: f64,
}

impl Slope {
    /// The likelihood peaks at p = 1 + n / Σ ln(M / M_min), with the width (p - 1) / √n.
    /// None for fewer than three masses, or equal ones.
    fn fitted(masses: &[f64]) -> Option<Self> {
        let (count, lightest) = (masses.len() as f64, masses.iter().copied().reduce(f64::min)?);
        let logarithms: f64 = masses.iter().map(|mass| (mass / lightest).ln()).sum();
        let excess = count / logarithms;
        (count >= 3.0 && logarithms > 1e-9).then(|| Self { index: 1.0 + excess, error: excess / count.sqrt() })
    }
}

impl std::fmt::Display for Slope {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "p = {:.2} ± {:.2}", self.index, self.error)
    }
}

/// N(≥ M) ∝ M^(1 - p) exp(-M / `mass`), from the lightest mass on .
#[derive(Clone, Copy)]
pub struct Taper {
    pub slope: Slope,
    /// Infinite if the masses show no taper.
    pub mass: f64,
    pub mass_error: f64,
}

impl Taper {
    /// With α = p - 1 and λ = 1 / `mass`, the likelihood's logarithm is Σ ln(α / M + λ) - α A - λ B, where A = Σ ln(M / M_min) and
    /// B = Σ (M - M_min). At its peak α A + λ B = n, which leaves one number to find: the share α A / n. The errors are from its
    /// curvature there.
    fn fitted(masses: &[f64]) -> Option<Self> {
        let lightest = masses.iter().copied().reduce(f64::min).filter(|_| masses.len() >= FEWEST_FOR_TAPER)?;
        let (count, ratios) = (masses.len() as f64, || masses.iter().map(|mass| mass / lightest));
        let [a, b]: [f64; 2] = [ratios().map(f64::ln).sum(), ratios().map(|ratio| ratio - 1.0).sum()];
        let rise =
            |share: f64| ratios().map(|ratio| (b - a * ratio) / (share * b + (1.0 - share) * a * ratio)).sum::<f64>();
        // At the least share, dN/dM is zero at the lightest mass.
        let least = (1.0 - 1e-9) * a / (a - b);
        let share = if rise(1.0) >= 0.0 { 1.0 } else { bisect(|share| -rise(share), [least, 1.0]) };
        let (excess, rate) = (count * share / a, count * (1.0 - share) / b);
        let curvature =
            |power: i32| ratios().map(|ratio| ratio.powi(power) / (excess + rate * ratio).powi(2)).sum::<f64>();
        let determinant = curvature(0) * curvature(2) - curvature(1).powi(2);
        Some(Self {
            slope: Slope { index: 1.0 + excess, error: (curvature(2) / determinant).sqrt() },
            mass: lightest / rate,
            mass_error: lightest * (curvature(0) / determinant).sqrt() / (rate * rate),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{hash, unit_fraction};
    use crate::theory::{mean, rms};

    /// The lesser of a power law's draw and an exponential's has the product of their survival functions.
    fn drawn(seed: u32, index: f64, taper: f64) -> Fits {
        let uniform = |number: u32, which: u32| 1.0 - unit_fraction(hash(&[seed, number, which]));
        let mass = |number| uniform(number, 0).powf(1.0 / (1.0 - index)).min(1.0 - taper * uniform(number, 1).ln());
        Fits::of((0..1000).map(|number| 3e-7 * mass(number)))
    }

    /// Over 200 samples, misses in units of the stated error have the mean 0 ± 0.07 and the rms 1 ± 0.05. A likelihood's peak
    /// is also biased, by a few times 1 / sqrt(1000) of that error.
    #[track_caller]
    fn assert_honest(miss: impl Fn(u32) -> f64) {
        let misses: Vec<f64> = (0..200).map(miss).collect();
        let [bias, scatter] = [mean(misses.iter().copied()), rms(misses)];
        assert!(bias.abs() < 0.3 && (scatter - 1.0).abs() < 0.2, "{bias} ± {scatter}");
    }

    #[test]
    fn drawn_masses_give_back_their_law_within_the_stated_errors() {
        assert_honest(|seed| drawn(seed, 1.6, 1e300).slope.map(|it| (it.index - 1.6) / it.error).unwrap());
        assert_honest(|seed| drawn(seed, 1.3, 50.0).taper.map(|it| (it.slope.index - 1.3) / it.slope.error).unwrap());
        assert_honest(|seed| drawn(seed, 1.3, 50.0).taper.map(|it| (it.mass - 1.5e-5) / it.mass_error).unwrap());
    }

    #[test]
    fn a_taper_that_is_not_there_or_has_too_few_masses_is_not_claimed() {
        // The likelihood peaks without a taper if the mean of ln(M / M_min) is below 1 - M_min / the mean of M.
        let taper = Fits::of([1.0, 1.01, 1.02, 1.03, 20.0].into_iter()).taper.unwrap();
        assert_eq!(taper.mass, f64::INFINITY);
        assert!(Fits::of([1.0, 2.0, 2.1, 2.2, 2.3].into_iter()).taper.unwrap().slope.index < 1.0);
        assert!(Fits::of([1.0, 2.0, 3.0, 4.0].into_iter()).taper.is_none());
        assert!(Fits::of([2.0; 9].into_iter()).taper.is_none());
    }
}
