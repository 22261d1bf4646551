//! Positions and velocities.

pub type Vector = nalgebra::Vector3<f64>;

#[inline(always)]
pub fn distance_squared(a: Vector, b: Vector) -> f64 {
    (a - b).norm_squared()
}

/// The sum of the masses, and the mean of the vectors by mass.
pub fn weighted_mean(items: impl Iterator<Item = (f64, Vector)>) -> (f64, Vector) {
    let (mass, sum) = items.fold((0.0, Vector::zeros()), |(total, sum), (mass, v)| (total + mass, sum + mass * v));
    (mass, sum / mass)
}
