//! The wavenumbers at which the streaming instability grows fastest.

use super::{DriftEquilibrium, DustSpecies, Mixing, ModeProblem};
use crate::error::{Error, Result};

/// Ranges of K = k eta vK / Omega. They must be bounded: the growth often rises with kz to a plateau.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ModeScan {
    pub kx: [f64; 2],
    pub kz: [f64; 2],
    pub eta_vk_over_cs: f64,
    pub q: f64,
}

impl ModeScan {
    /// The problem with the largest growth rate, its wavenumbers found to about 0.2%.
    pub fn fastest(&self, species: &[DustSpecies]) -> Result<ModeProblem> {
        for [lower, upper] in [self.kx, self.kz] {
            if !(lower > 0.0 && lower <= upper && upper / lower <= 1e12) {
                return Err(Error::input(format!("cannot scan wavenumbers from {lower} to {upper}"))
                    .help("give a positive, increasing range of at most 12 decades"));
            }
        }
        let problem =
            |kx, kz| ModeProblem { kx, kz, eta_vk_over_cs: self.eta_vk_over_cs, q: self.q, mixing: Mixing::default() };
        let best_kx = |kz| {
            let mut samples = log_samples(self.kx, 6.0);
            samples.extend(self.resonances(species, kz));
            samples.sort_by(f64::total_cmp);
            maximise(|kx| problem(kx, kz).growth_rate(species), &samples)
        };
        let kz = maximise(|kz| Ok(best_kx(kz)?.rate), &log_samples(self.kz, 2.0))?.wavenumber;
        Ok(problem(best_kx(kz)?.wavenumber, kz))
    }

    /// Thin dust grows only on a narrow ridge, where it drifts with an inertial wave: kx slip = kappa kz / k.
    fn resonances(&self, species: &[DustSpecies], kz: f64) -> Vec<f64> {
        let drift = DriftEquilibrium::new(species, self.q);
        let resonance = |velocity: &[f64; 3]| {
            let ratio = 2.0 * (2.0 - self.q) / (velocity[0] - drift.gas[0]).powi(2);
            (2.0 * ratio / (1.0 + (1.0 + 4.0 * ratio / (kz * kz)).sqrt())).sqrt()
        };
        drift.dust.iter().map(resonance).filter(|kx| (self.kx[0]..=self.kx[1]).contains(kx)).collect()
    }
}

#[derive(Clone, Copy)]
struct Peak {
    wavenumber: f64,
    rate: f64,
}

fn log_samples([lower, upper]: [f64; 2], per_decade: f64) -> Vec<f64> {
    let gaps = ((upper / lower).log10() * per_decade).ceil() as u32;
    let below = (0..gaps).map(|n| lower * (upper / lower).powf(f64::from(n) / f64::from(gaps)));
    below.chain([upper]).collect()
}

/// The best of the increasing `samples`, refined by a golden-section search between its neighbours.
fn maximise(rate: impl Fn(f64) -> Result<f64>, samples: &[f64]) -> Result<Peak> {
    let rates = samples.iter().map(|&k| rate(k)).collect::<Result<Vec<_>>>()?;
    let top = (0..rates.len()).fold(0, |top, n| if rates[n] > rates[top] { n } else { top });
    let mut best = Peak { wavenumber: samples[top], rate: rates[top] };
    let mut bounds = [samples[top.saturating_sub(1)], samples[(top + 1).min(samples.len() - 1)]];
    while bounds[1] / bounds[0] > 1.002 {
        let wider = usize::from(bounds[1] / best.wavenumber > best.wavenumber / bounds[0]);
        let wavenumber = best.wavenumber * (bounds[wider] / best.wavenumber).powf(0.382);
        let trial = Peak { wavenumber, rate: rate(wavenumber)? };
        if trial.rate > best.rate {
            bounds[1 - wider] = best.wavenumber;
            best = trial;
        } else {
            bounds[wider] = wavenumber;
        }
    }
    Ok(best)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::theory::assert_close;

    #[test]
    fn thin_dust_grows_fastest_at_the_resonance() {
        // For kz >> kx and St << 1 the ridge is at kx = 1 / (2 St), and the rate is St sqrt(epsilon / 2).
        let species = [DustSpecies { epsilon: 1e-4, stokes: 0.05 }];
        let scan = ModeScan { kx: [1.3, 70.0], kz: [100.0, 200.0], eta_vk_over_cs: 0.05, q: 1.5 };
        let best = scan.fastest(&species).unwrap();
        assert_close(&[best.kx / 10.0], &[1.0], 0.02);
        assert!(best.growth_rate(&species).unwrap() > 0.9 * 0.05 * 5e-5_f64.sqrt());
    }

    #[test]
    fn no_point_of_a_grid_beats_the_scan() {
        let species = [DustSpecies { epsilon: 3.0, stokes: 0.1 }];
        let scan = ModeScan { kx: [10.0, 300.0], kz: [10.0, 90.0], eta_vk_over_cs: 0.05, q: 1.5 };
        let best = scan.fastest(&species).unwrap();
        let rate = best.growth_rate(&species).unwrap();
        for kx in [10.0, 20.0, 30.0, 45.0, 70.0, 110.0, 300.0] {
            for kz in [10.0, 30.0, 60.0, 90.0] {
                assert!(ModeProblem { kx, kz, ..best }.growth_rate(&species).unwrap() <= rate, "{kx} {kz}");
            }
        }
        assert!(ModeScan { kx: [0.0, 1.0], ..scan }.fastest(&species).is_err());
    }
}
