//! The masses of a species' new particles: equal, or the density over `dust.sampling`.

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::formula::Formula;

/// The share by which the particles' places may miss the dust's mass, before it is made up. Chance may add four standard
/// errors to the first, up to the second.
const MOST_MISSED: [f64; 2] = [0.03, 0.25];
/// Particles that are summed in order, so that the total does not depend on the threads.
const CHUNK: usize = 1 << 14;

#[derive(Clone)]
pub struct Masses {
    /// The density over the sampling, unless the masses are equal.
    weight: Option<Formula>,
    factor: f64,
    /// Of the first state.
    pub heaviest: f64,
}

impl Masses {
    pub fn equal(mass: f64) -> Self {
        Self { weight: None, factor: mass, heaviest: mass }
    }

    /// Takes the density and the sampling, the integral of each, and the place of each particle. Their masses then add up
    /// to the first integral exactly.
    pub fn weighted(
        [density, sampling]: [&Formula; 2],
        [mass, sampled]: [f64; 2],
        (count, is_random): (usize, bool),
        place: impl Fn(usize) -> [f64; 3] + Sync,
    ) -> Result<Self> {
        let weight = Formula::select(sampling.clone(), density / sampling, Formula::number(0.0));
        let unscaled = Self { weight: Some(weight), ..Self::equal(1.0) };
        let join =
            |[sum, squares, most]: [f64; 3], other: [f64; 3]| [sum + other[0], squares + other[1], most.max(other[2])];
        let term = |number: usize| {
            let weight = unscaled.at(place(number)) * sampled / mass;
            [weight, weight * weight, weight]
        };
        let chunk = |first: usize| (first..count.min(first + CHUNK)).map(term).fold([0.0; 3], join);
        let chunks: Vec<_> = (0..count).into_par_iter().step_by(CHUNK).map(chunk).collect();
        let [sum, squares, most] = chunks.into_iter().fold([0.0; 3], join);
        let found = sum / count as f64;
        let chance = if is_random { 4.0 * (squares - sum * found).max(0.0).sqrt() / count as f64 } else { 0.0 };
        let allowed = (MOST_MISSED[0] + chance).min(MOST_MISSED[1]);
        if !(1.0 - allowed..1.0 + allowed).contains(&found) {
            return Err(Error::input(format!(
                "the particles that `sampling` places find {found:.3} of the dust's mass"
            ))
            .help("put more of them where the dust is, or raise `particles_per_cell`"));
        }
        Ok(Self { factor: sampled / sum, heaviest: most * mass / sum, ..unscaled })
    }

    pub fn at(&self, x: [f64; 3]) -> f64 {
        self.factor * self.weight.as_ref().map_or(1.0, |weight| weight.at(x).max(0.0))
    }
}
