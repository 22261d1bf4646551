//! A body's own potential, to a few per cent, at a cost per point that does not grow with the members.

use super::body::Member;
use super::space::Space;
use super::tree::Tree;
use super::vector::{Vector, distance_squared, weighted_mean};

const MOST_LEAVES: usize = 256;
/// A node counts as a point from this many of its rms radii on (Barnes & Hut 1986).
const FAR: f64 = 3.0;
/// In cells. It keeps the potential of particles in one spot finite.
const LEAST_RADIUS: f64 = 0.01;

#[derive(Clone, Copy, Default)]
struct Lump {
    mass: f64,
    centre: Vector,
    /// The mean squared distance from the centre.
    spread: f64,
    skip: usize,
}

pub struct Potential {
    /// One for each node of a tree.
    lumps: Vec<Lump>,
    g: f64,
}

impl Potential {
    /// There must be a member.
    pub fn new(space: &Space, members: &[Member]) -> Self {
        let items = members.iter().map(|member| (member.offset, member.mass)).collect();
        let tree = Tree::new(items, members.len().div_ceil(MOST_LEAVES).max(4));
        let least_spread = (LEAST_RADIUS * space.cell_sides()[0]).powi(2);
        let mut lumps = vec![Lump::default(); tree.nodes.len()];
        for (at, node) in tree.nodes.iter().enumerate().rev() {
            lumps[at] = if node.skip == 0 {
                let items = tree.items[node.items.clone()].iter();
                joined(items.map(|&(centre, mass)| Lump { mass, centre, spread: least_spread, skip: 0 }))
            } else {
                Lump { skip: node.skip, ..joined([lumps[at + 1], lumps[at + node.skip]].into_iter()) }
            };
        }
        Self { lumps, g: space.g }
    }

    pub fn at(&self, offset: Vector) -> f64 {
        -self.g * self.mass_over_distance(0, offset)
    }

    fn mass_over_distance(&self, at: usize, offset: Vector) -> f64 {
        let lump = &self.lumps[at];
        let squared = distance_squared(lump.centre, offset);
        if squared > FAR * FAR * lump.spread {
            lump.mass / squared.sqrt()
        } else if lump.skip == 0 {
            // A leaf is an even ball, whose squared radius is 5/3 of its spread.
            let edge = 5.0 / 3.0 * lump.spread;
            lump.mass * if squared < edge { (1.5 - 0.5 * squared / edge) / edge.sqrt() } else { 1.0 / squared.sqrt() }
        } else {
            self.mass_over_distance(at + 1, offset) + self.mass_over_distance(at + lump.skip, offset)
        }
    }
}

fn joined(parts: impl Iterator<Item = Lump> + Clone) -> Lump {
    let (mass, centre) = weighted_mean(parts.clone().map(|part| (part.mass, part.centre)));
    let moment: f64 = parts.map(|part| part.mass * (part.spread + distance_squared(part.centre, centre))).sum();
    Lump { mass, centre, spread: moment / mass, skip: 0 }
}
