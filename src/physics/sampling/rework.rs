//! Splits particles above twice their target, and merges those below half of it. Each cell keeps its mass and momentum.

use rayon::prelude::*;

use super::targets::Targets;
use crate::mesh::Grid;
use crate::model::{Particle, fine_fraction};

const MOST_PIECES: f64 = 16.0;
/// The width in cells over which pieces are scattered, so that a shear can part them. They keep their radius.
const SCATTER: f64 = 1.0 / 16.0;

pub struct Reworker<'a> {
    pub grid: &'a Grid,
    pub targets: &'a Targets<'a>,
    pub seed: u64,
}

impl Reworker<'_> {
    /// See [`Rework`](crate::physics::Rework).
    pub fn rework(&self, particles: &mut Vec<Particle>) -> Vec<Particle> {
        let place = |particle: &Particle| (particle.cell[2], particle.cell[1], particle.cell[0], particle.species);
        // Masses are not negative, so they order as their bits do.
        particles.par_sort_unstable_by_key(|particle| (place(particle), particle.mass.to_bits(), particle.id));
        particles.dedup_by(|next, light| {
            let fits = |[target, most]: [f64; 2]| light.mass < 0.5 * target && light.mass + next.mass <= most;
            let is_due = place(next) == place(light) && self.targets.of(light).is_some_and(fits);
            if is_due {
                *light = self.merged(light, next);
            }
            is_due
        });
        particles.iter_mut().flat_map(|particle| self.split(particle)).collect()
    }

    /// The axes that set a particle's distance from the axis of rotation, with which its angular momentum must agree.
    fn is_lever(&self, axis: usize) -> bool {
        self.grid.geometry.is_curved() && axis < self.grid.geometry.azimuth()
    }

    /// One of the two lives on, by a lot weighted by mass, so that on average no mass moves or changes its size.
    fn merged(&self, first: &Particle, second: &Particle) -> Particle {
        let mass = first.mass + second.mass;
        let share = if mass > 0.0 { second.mass / mass } else { 0.0 };
        let mean = |ours: f64, theirs: f64| ours + share * (theirs - ours);
        let survivor = if fine_fraction(self.seed, second.id, 0) < share { second } else { first };
        let offset =
            |a: usize| if self.is_lever(a) { mean(first.offset[a], second.offset[a]) } else { survivor.offset[a] };
        let momentum = std::array::from_fn(|a| mean(first.momentum[a], second.momentum[a]));
        Particle { mass, momentum, offset: std::array::from_fn(offset), ..*survivor }
    }

    /// The particle stays as one of its pieces. The others are returned.
    fn split(&self, particle: &mut Particle) -> Vec<Particle> {
        let Some([target, _]) = self.targets.of(particle).filter(|[target, _]| particle.mass > 2.0 * target) else {
            return Vec::new();
        };
        let pieces = (particle.mass / target).round().min(MOST_PIECES);
        particle.mass /= pieces;
        let piece = |number: u32| {
            let mut piece = *particle;
            for a in self.grid.active_axes().filter(|&a| !self.is_lever(a)) {
                let shift = SCATTER * (fine_fraction(self.seed, particle.id, 3 * number + a as u32) - 0.5);
                piece.offset[a] += if (piece.offset[a] + shift).abs() < 0.5 { shift } else { 0.0 };
            }
            piece
        };
        (1..pieces as u32).map(piece).collect()
    }
}
