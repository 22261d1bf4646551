//! Norms and fits. A NaN or an empty list gives NaN, so that neither can pass a check.

pub fn farthest_from(centre: f64, values: impl IntoIterator<Item = f64>) -> f64 {
    let farther = |a: f64, b: f64| if a.is_nan() || (a - centre).abs() >= (b - centre).abs() { a } else { b };
    values.into_iter().reduce(farther).unwrap_or(f64::NAN)
}

pub fn least(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().reduce(|a, b| if a.is_nan() || a <= b { a } else { b }).unwrap_or(f64::NAN)
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().filter(|_| !values.iter().any(|value| value.is_nan())).unwrap_or(f64::NAN)
}

/// The largest magnitude.
pub fn peak(values: impl IntoIterator<Item = f64>) -> f64 {
    farthest_from(0.0, values).abs()
}

/// Of pairs of a weight and a value.
pub fn weighted_mean(pairs: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    let (total, sum) = pairs.into_iter().fold((0.0, 0.0), |(total, sum), (w, value)| (total + w, sum + w * value));
    sum / total
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    weighted_mean(values.into_iter().map(|value| (1.0, value)))
}

/// The mean magnitude.
pub fn l1(values: impl IntoIterator<Item = f64>) -> f64 {
    mean(values.into_iter().map(f64::abs))
}

pub fn rms(values: impl IntoIterator<Item = f64>) -> f64 {
    mean(values.into_iter().map(|value| value * value)).sqrt()
}

pub fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2])
}

/// The order of convergence, from the errors before and after halving the step.
pub fn order([coarse, fine]: [f64; 2]) -> f64 {
    (coarse / fine).log2()
}

/// Of the least-squares line.
pub fn slope(points: &[(f64, f64)]) -> f64 {
    let (x0, y0) = (mean(points.iter().map(|point| point.0)), mean(points.iter().map(|point| point.1)));
    mean(points.iter().map(|(x, y)| (x - x0) * (y - y0))) / mean(points.iter().map(|(x, _)| (x - x0).powi(2)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_nan_anywhere_spoils_the_peak() {
        assert_eq!([peak, least, median].map(|measure| measure([1.0, -3.0, 2.0])), [3.0, -3.0, 1.0]);
        for values in [vec![f64::NAN, 1.0], vec![1.0, f64::NAN], vec![1.0, f64::NAN, 2.0], vec![]] {
            assert!([peak, l1, least, median].iter().all(|measure| measure(values.clone()).is_nan()));
        }
    }

    #[test]
    fn fits_recover_a_line_and_a_power() {
        assert!((slope(&[(1.0, 5.0), (2.0, 3.0), (4.0, -1.0)]) + 2.0).abs() < 1e-14);
        assert_eq!(order([0.4, 0.05]), 3.0);
    }
}
