//! Roots of increasing functions.

/// The root of an increasing function between two bounds, to 2^-100 of their distance or to rounding.
pub fn bisect(function: impl Fn(f64) -> f64, [mut lower, mut upper]: [f64; 2]) -> f64 {
    for _ in 0..100 {
        let middle = (lower + upper) / 2.0;
        if function(middle) < 0.0 {
            lower = middle;
        } else {
            upper = middle;
        }
    }
    (lower + upper) / 2.0
}
