//! The paths of planets, as the host foresees them for a few cycles: a list that formulas and kernels read.
//!
//! shaders/bodies/paths.wgsl is the twin of [`Paths`].

use nalgebra::Vector3;

use super::{Dimension, Input, List};

/// The list's name. It has the [`Paths::HEAD`] quads, then [`Paths::EACH`] for each planet.
pub const PATHS: &str = "planet_paths";

/// A planet's inputs: its Cartesian position and velocity, and its GM.
pub const PLANET_INPUTS: usize = 7;

#[derive(Clone, Copy)]
pub struct Paths<'a>(pub &'a [[f64; 4]]);

impl Paths<'_> {
    /// The first quad has the time at which the paths begin, in the clock's unit: in 4096s, in ones, and the rest. Then comes
    /// one over their length. The second has the frame's acceleration, then the power of two that scales the gas's mass.
    pub const HEAD: usize = 2;
    /// Of the polynomial in the share of that length. The first coefficient has GM beside it.
    pub const TERMS: usize = 8;
    /// After them come two quads for the planets' own kernels.
    pub const EACH: usize = Self::TERMS + 2;

    /// `own` are the dimensions of those two.
    pub fn list(planets: usize, own: [Dimension; 8]) -> List {
        let quad = |vector: Dimension, last: Dimension| [vector, vector, vector, last];
        let head = [[Dimension::NONE; 4], quad(Dimension::ACCELERATION, Dimension::NONE)].concat();
        let each = [&quad(Dimension::LENGTH, Dimension::GM).repeat(Self::TERMS)[..], &own].concat();
        let dimensions = [head, each.repeat(planets)].concat();
        List { name: PATHS, length: dimensions.len(), dimensions }
    }

    pub fn count(self) -> usize {
        (self.0.len() - Self::HEAD) / Self::EACH
    }

    pub fn quads(&self, planet: usize) -> &[[f64; 4]] {
        &self.0[Self::HEAD + planet * Self::EACH..][..Self::EACH]
    }

    /// The position and the velocity, at a time in the clock's `unit`.
    pub fn motion(self, planet: usize, time: f64, unit: f64) -> [Vector3<f64>; 2] {
        let [coarse, fine, part, inverse] = self.0[0];
        let share = (time - (4096.0 * coarse + fine) - part) * inverse;
        let (mut position, mut slope) = (Vector3::zeros(), Vector3::zeros());
        for term in self.quads(planet)[..Self::TERMS].iter().rev() {
            slope = slope * share + position;
            position = position * share + Vector3::from_column_slice(&term[..3]);
        }
        [position, slope * (inverse / unit)]
    }

    pub fn fill(self, inputs: &mut [f64], time: f64, unit: f64) {
        inputs[Input::Frame as usize..][..3].copy_from_slice(&self.0[1][..3]);
        for (planet, own) in inputs[Input::Planet as usize..].chunks_mut(PLANET_INPUTS).take(self.count()).enumerate() {
            let [position, velocity] = self.motion(planet, time, unit);
            own[..3].copy_from_slice(position.as_slice());
            own[3..6].copy_from_slice(velocity.as_slice());
            own[6] = self.quads(planet)[0][3];
        }
    }
}
