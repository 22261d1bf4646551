//! The masses of a species' new particles: equal, or the density over `dust.sampling`.

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::formula::{Formula, Program};
use crate::mesh::POSITION;

/// The factor by which the particles' places may miss the dust's mass, before it is made up.
const MOST_MISSED: f64 = 2.0;
/// Particles that are summed in order, so that the total does not depend on the threads.
const CHUNK: usize = 1 << 14;

#[derive(Clone)]
pub struct Masses {
    /// The density over the sampling, unless the masses are equal.
    weight: Option<Program>,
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
        count: usize,
        place: impl Fn(usize) -> [f64; 3] + Sync,
    ) -> Result<Self> {
        let weight = Formula::select(sampling.clone(), density / sampling, Formula::number(0.0));
        let unscaled = Self { weight: Some(Program::new(&[weight], &POSITION)), ..Self::equal(1.0) };
        let join = |[sum, most]: [f64; 2], [more, other]: [f64; 2]| [sum + more, most.max(other)];
        let chunk = |first: usize| {
            (first..count.min(first + CHUNK)).map(|number| [unscaled.at(place(number)); 2]).fold([0.0; 2], join)
        };
        let chunks: Vec<_> = (0..count).into_par_iter().step_by(CHUNK).map(chunk).collect();
        let [sum, most] = chunks.into_iter().fold([0.0; 2], join);
        let found = sum * sampled / (count as f64 * mass);
        if !(1.0 / MOST_MISSED..MOST_MISSED).contains(&found) {
            return Err(Error::input(format!(
                "the particles that `sampling` places find {found:.1e} of the dust's mass"
            ))
            .help("put more of them where the dust is, or raise `particles_per_cell`"));
        }
        Ok(Self { factor: mass / sum, heaviest: most * mass / sum, ..unscaled })
    }

    pub fn at(&self, x: [f64; 3]) -> f64 {
        let mut weight = [1.0];
        self.weight.iter().for_each(|program| program.evaluate(&x, &mut weight));
        self.factor * weight[0].max(0.0)
    }
}
