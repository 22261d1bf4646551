//! Particles pooled in small cubes, so that a crowd in one spot costs no more than one particle.

use std::ops::Range;

use rayon::prelude::*;

use super::space::Space;
use super::tree::Tree;
use super::vector::weighted_mean;
use crate::results::ParticleArrays;

const SITES_ALONG_A_CELL: f64 = 8.0;

pub struct Site {
    pub mass: f64,
    /// In [`Sites::order`].
    pub particles: Range<u32>,
}

pub struct Sites {
    /// Each at its centre of mass. A site is known by its place among the tree's items.
    pub tree: Tree<Site>,
    pub side: f64,
    order: Vec<u32>,
}

impl Sites {
    /// Of the particles that have mass.
    pub fn new(space: &Space, particles: &ParticleArrays) -> Self {
        let side = space.cell_sides()[0] / SITES_ALONG_A_CELL;
        let keyed = |index: usize| {
            let along = |a: usize| ((particles.position[index][a] - space.grid.axes[a].range[0]) / side) as u32;
            u128::from(along(2)) << 96 | u128::from(along(1)) << 64 | u128::from(along(0)) << 32 | index as u128
        };
        let massive = (0..particles.mass.len()).into_par_iter().filter(|&index| particles.mass[index] > 0.0);
        let mut keys: Vec<u128> = massive.map(keyed).collect();
        keys.par_sort_unstable();
        let mut end = 0;
        let sites = keys.chunk_by(|a, b| a >> 32 == b >> 32).map(|keys| {
            let indices = keys.iter().map(|&key| key as u32 as usize);
            let (mass, centre) =
                weighted_mean(indices.map(|index| (particles.mass[index], particles.position[index].into())));
            end += keys.len() as u32;
            (centre, Site { mass, particles: end - keys.len() as u32..end })
        });
        Self { tree: Tree::new(sites.collect(), 16), side, order: keys.iter().map(|&key| key as u32).collect() }
    }

    /// Their indices in the snapshot.
    pub fn particles(&self, site: usize) -> &[u32] {
        let Range { start, end } = self.tree.items[site].1.particles;
        &self.order[start as usize..end as usize]
    }
}
