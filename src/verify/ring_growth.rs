//! The growth rate in a ring of the global disk, fitted as the paper fits it.

use std::f64::consts::TAU;

use crate::theory::{median, slope};

/// In local orbits: the length of the fit, and of the quiet start that sets the foot of the curve.
const WINDOW: f64 = 7.0;
const QUIET_START: f64 = 5.0;

/// The slope of ln(change) over seven local orbits about the middle of the growth curve, in units of the local orbital
/// frequency. `history` pairs years with the largest change of the dust's density in the ring.
///
/// The middle is where the curve first passes the geometric mean of its foot and its peak.
pub fn ring_growth_rate(radius: f64, history: &[(f64, f64)]) -> f64 {
    let curve: Vec<_> = history.iter().map(|&(year, change)| (year / radius.powf(1.5), change.ln())).collect();
    let foot = median(curve.iter().filter(|point| point.0 <= QUIET_START).map(|point| point.1));
    let peak = curve.iter().map(|point| point.1).fold(foot, f64::max);
    let middle = curve.iter().find(|point| point.1 > 0.5 * (foot + peak)).map_or(f64::NAN, |point| point.0);
    let window: Vec<_> = curve.into_iter().filter(|point| (point.0 - middle).abs() <= 0.5 * WINDOW).collect();
    slope(&window) / TAU
}

#[cfg(test)]
mod tests {
    use super::*;

    fn yearly(curve: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
        (1..=600).map(f64::from).map(|year| (year, curve(year))).collect()
    }

    #[test]
    fn it_finds_the_rate_between_a_floor_and_saturation() {
        for (radius, rate) in [(3.5_f64, 0.081), (4.5, 0.152), (5.5, 0.116)] {
            let history = yearly(|year| (1e-7 * (rate * TAU * year / radius.powf(1.5)).exp()).clamp(1e-4, 3.0));
            assert!((ring_growth_rate(radius, &history) - rate).abs() < 1e-12, "R = {radius}");
        }
    }

    #[test]
    fn a_curve_that_never_grows_has_no_rate() {
        assert!(ring_growth_rate(3.5, &yearly(|_| 1e-3)).is_nan());
        assert!(ring_growth_rate(3.5, &[]).is_nan());
    }
}
