//! Whether each statistic, and each field of a smooth flow, has stopped changing with the grid.

use serde::Serialize;

use super::measures::Measures;
use crate::amounts::rounded;
use crate::theory::{mean, peak, rms};

/// A verdict needs at least this chance of being right.
const SURE: f64 = 0.9;
/// With one seed, the window is cut into this many parts, whose means give the scatter.
const PARTS: usize = 4;
/// A speed counts as at least this share of the largest, so that a component near zero need not settle by itself.
const LEAST_SHARE: f64 = 0.1;
/// Fields whose differences shrink at a lower order are those of a turbulent flow.
const LEAST_ORDER: f64 = 0.7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Converged,
    NotConverged,
    Unclear,
}

impl Verdict {
    /// From the chance that the error is within the tolerance.
    pub fn of(chance: f64) -> Self {
        match chance {
            _ if chance >= SURE => Self::Converged,
            _ if chance <= 1.0 - SURE => Self::NotConverged,
            _ => Self::Unclear,
        }
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(["converged", "not converged", "unclear"][*self as usize])
    }
}

#[derive(Serialize)]
pub struct Statistic {
    pub name: String,
    /// On each grid, the finest first.
    pub means: Vec<f64>,
    /// The standard error of each mean.
    pub scatters: Vec<f64>,
    /// The estimate of the finest grid's error, as a share of its value.
    pub error: f64,
    /// That the true error is within the tolerance.
    pub chance: f64,
    pub verdict: Verdict,
}

/// Of the last states on neighbouring grids, as an rms over the field's own spread.
#[derive(Serialize)]
pub struct Difference {
    pub name: &'static str,
    pub differences: Vec<f64>,
    /// None with two grids, or where they agree to rounding.
    pub order: Option<f64>,
    pub error: f64,
    pub verdict: Verdict,
}

impl Statistic {
    pub fn doubt(&self) -> Option<String> {
        let (name, error) = (&self.name, rounded(100.0 * self.error));
        match self.verdict {
            Verdict::Converged => None,
            Verdict::NotConverged => Some(format!("{name} still changes with the grid, by {error}%")),
            Verdict::Unclear => Some(format!(
                "{name} changes by {error}%, and scatters too much to tell; use more seeds or a longer run"
            )),
        }
    }
}

impl Difference {
    pub fn chance(&self) -> f64 {
        f64::from(self.verdict == Verdict::Converged)
    }

    pub fn doubt(&self) -> Option<String> {
        (self.verdict != Verdict::Converged)
            .then(|| format!("{} is still {}% off", self.name, rounded(100.0 * self.error)))
    }
}

/// The sum of all further changes, if each is smaller than the last by this factor (Richardson). One that shrinks slowly or
/// not at all is taken to come four times more.
fn still_to_come(change: f64, shrinkage: f64) -> f64 {
    change / (shrinkage - 1.0).max(0.25)
}

/// None at all unless the flow is smooth: each field's differences then fall as the grid is refined, or are tiny.
pub fn differences(levels: &[&[Measures]], refinement: f64, tolerance: f64) -> Vec<Difference> {
    let of_field = |k: usize| {
        let finest = &levels[0][0].fields[k];
        let gaps = Vec::from_iter(levels.windows(2).map(|pair| pair[0][0].fields[k].gap(&pair[1][0].fields[k])));
        let is_exact = gaps[0] <= finest.rounding;
        let differences = Vec::from_iter(gaps.iter().map(|gap| gap / finest.spread()));
        let order = gaps.get(1).filter(|_| !is_exact).map(|next| (next / gaps[0]).ln() / refinement.ln());
        let error = if is_exact {
            0.0
        } else {
            order.map_or(differences[0], |it| still_to_come(differences[0], refinement.powf(it)))
        };
        let is_smooth = order.map_or(error <= tolerance, |order| order >= LEAST_ORDER || error <= 0.1 * tolerance);
        let verdict = Verdict::of(f64::from(error <= tolerance));
        is_smooth.then_some(Difference { name: finest.name, differences, order, error, verdict })
    };

    (0..levels[0][0].fields.len()).map(of_field).collect::<Option<_>>().unwrap_or_default()
}

pub fn statistics(levels: &[&[Measures]], is_smooth: bool, tolerance: f64) -> Vec<Statistic> {
    let (finest, is_speed) = (&levels[0][0], |name: &str| {
        ["gas_dispersion_v", "dust_dispersion_v", "dust_mean_v"].iter().any(|it| name.starts_with(it))
    });
    let speeds =
        finest.series.iter().filter(|(name, _)| is_speed(name)).map(|(_, values)| mean(values.iter().copied()));
    let least_speed = (LEAST_SHARE * peak(speeds)).max(finest.least_speed);
    let statistic = |(k, (name, values)): (usize, &(String, Vec<f64>))| {
        let samples = Vec::from_iter(levels.iter().map(|runs| samples(runs, k, is_smooth)));
        // One that swings about zero is judged against its swings.
        let least = if is_speed(name) { least_speed } else { rms(values.iter().copied()).max(f64::MIN_POSITIVE) };
        judged(name, &samples, least, tolerance)
    };
    finest.series.iter().enumerate().map(statistic).collect()
}

/// Means that chance alone would part: of each seed, or else of parts of the window. A smooth flow has just one.
fn samples(runs: &[Measures], statistic: usize, is_smooth: bool) -> Vec<f64> {
    let values = &runs[0].series[statistic].1;
    if runs.len() > 1 || is_smooth || values.len() < PARTS {
        return runs.iter().map(|run| mean(run.series[statistic].1.iter().copied())).collect();
    }
    (0..PARTS)
        .map(|part| mean(values[part * values.len() / PARTS..(part + 1) * values.len() / PARTS].iter().copied()))
        .collect()
}

/// `samples` has those of each grid, the finest first.
fn judged(name: &str, samples: &[Vec<f64>], least: f64, tolerance: f64) -> Statistic {
    let means = Vec::from_iter(samples.iter().map(|own| mean(own.iter().copied())));
    let count = samples[0].len();
    let standard_error =
        |(own, middle): (&Vec<f64>, &f64)| rms(own.iter().map(|it| it - middle)) / ((count.max(2) - 1) as f64).sqrt();
    let scatters = Vec::from_iter(samples.iter().zip(&means).map(standard_error));
    let step = |level: usize| (means[level] - means[level + 1], scatters[level].hypot(scatters[level + 1]));
    let ((change, noise), scale) = (step(0), means[0].abs().max(least));
    // A trend counts only where both changes stand well clear of the scatter, and go the same way.
    let before = (means.len() > 2).then(|| step(1)).filter(|&(earlier, its_noise)| {
        change.abs() > 3.0 * noise && earlier.abs() > 3.0 * its_noise && earlier * change > 0.0
    });
    let gain = before.map_or(1.0, |(earlier, _)| still_to_come(1.0, earlier / change));
    let (error, noise) = (gain * change.abs() / scale, gain.max(1.0) * noise / scale);
    let below = |limit: f64| student((limit - error) / noise, 2 * (count - 1));
    let chance = if noise > 0.0 { below(tolerance) - below(-tolerance) } else { f64::from(error <= tolerance) };
    Statistic { name: name.into(), means, scatters, error, chance, verdict: Verdict::of(chance) }
}

/// The cumulative distribution of Student's t, for an even number of degrees of freedom.
fn student(t: f64, freedom: usize) -> f64 {
    let x = t / t.hypot((freedom as f64).sqrt());
    let terms = (1..=freedom / 2)
        .scan(1.0, |term, j| Some(std::mem::replace(term, *term * (1.0 - x * x) * (1.0 - 0.5 / j as f64))));
    0.5 + 0.5 * x * terms.sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn students_distribution_has_its_tabulated_points() {
        for (t, freedom) in [(2.920, 2), (2.132, 4), (1.812, 10)] {
            assert!((student(t, freedom) - 0.95).abs() < 1e-4);
        }
    }

    #[test]
    fn a_statistic_is_judged_by_its_change_its_scatter_and_its_trend() {
        let verdict = |samples: [[f64; 3]; 3]| judged("", &samples.map(Vec::from), 0.0, 0.1).verdict;
        assert_eq!(verdict([[1.0, 1.01, 0.99], [1.02, 1.0, 1.01], [1.3, 1.3, 1.31]]), Verdict::Converged);
        assert_eq!(verdict([[1.0, 1.01, 0.99], [1.3, 1.31, 1.29], [1.3, 1.3, 1.31]]), Verdict::NotConverged);
        assert_eq!(verdict([[1.0, 1.2, 0.8], [1.1, 0.8, 1.2], [1.0, 1.0, 1.1]]), Verdict::Unclear);
        // Changes of 5% that do not shrink.
        assert_eq!(verdict([[1.0; 3], [0.95; 3], [0.9; 3]]), Verdict::NotConverged);
    }
}
