//! Arithmetic on positions and velocities, as snapshots hold them.

pub(super) type Vector = [f64; 3];

#[inline(always)]
pub(super) fn minus(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

/// a + factor b
#[inline(always)]
pub(super) fn plus_scaled(a: Vector, factor: f64, b: Vector) -> Vector {
    [a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]]
}

#[inline(always)]
pub(super) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(super) fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline(always)]
pub(super) fn distance_squared(a: Vector, b: Vector) -> f64 {
    let gap = minus(a, b);
    dot(gap, gap)
}

/// Part by part. A comparison is quicker than `f64::min`, which minds NaN.
#[inline(always)]
pub(super) fn least(a: Vector, b: Vector) -> Vector {
    let part = |a: f64, b: f64| if a < b { a } else { b };
    [part(a[0], b[0]), part(a[1], b[1]), part(a[2], b[2])]
}

#[inline(always)]
pub(super) fn most(a: Vector, b: Vector) -> Vector {
    let part = |a: f64, b: f64| if a > b { a } else { b };
    [part(a[0], b[0]), part(a[1], b[1]), part(a[2], b[2])]
}

/// The sum of the masses, and the mean of the vectors by mass.
pub(super) fn weighted_mean(items: impl Iterator<Item = (f64, Vector)>) -> (f64, Vector) {
    let (mass, sum) = items.fold((0.0, [0.0; 3]), |(total, sum), (mass, v)| (total + mass, plus_scaled(sum, mass, v)));
    (mass, sum.map(|part| part / mass))
}
