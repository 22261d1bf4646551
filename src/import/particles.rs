//! A dust fluid as particles: the same lattice in each cell that has dust, with masses that make up its density.

use super::mesh::Mesh;
use super::state::Fluid;
use crate::mesh::cells_between;

pub struct Lattice {
    /// Particles in a cell, along each axis.
    counts: [usize; 3],
}

pub struct Particle {
    pub position: [f64; 3],
    pub velocity: [f64; 3],
    pub mass: f64,
}

impl Lattice {
    /// The number is split as evenly as it can be over the axes that have cells.
    pub fn new(mesh: &Mesh, per_cell: usize) -> Self {
        let (mut counts, mut rest) = ([1; 3], per_cell);
        while let Some(prime) = (2..=rest).rfind(|&n| rest % n == 0 && (2..n).all(|lower| n % lower != 0)) {
            counts[mesh.grid.active_axes().min_by_key(|&a| counts[a]).unwrap_or(0)] *= prime;
            rest /= prime;
        }
        Self { counts }
    }

    pub fn per_cell(&self) -> usize {
        self.counts.iter().product()
    }

    pub fn count(&self, dust: &Fluid) -> usize {
        self.per_cell() * dust.density.iter().filter(|&&density| density > 0.0).count()
    }

    /// The velocity is linear within a cell, so that particles off its centre have the orbit of their own radius.
    pub fn particles<'a>(&'a self, mesh: &'a Mesh, dust: &'a Fluid) -> impl Iterator<Item = Particle> + 'a {
        let has_dust = move |number: usize| dust.density[number] > 0.0;
        (0..dust.density.len()).filter(move |&number| has_dust(number)).flat_map(move |number| {
            let (cell, centre) = (mesh.cell(number), mesh.position(number));
            let slopes = dust
                .velocity
                .each_ref()
                .map(|part| [0, 1, 2].map(|a| mesh.slope(a, number, |other| has_dust(other).then(|| part[other]))));
            cells_between([0; 3], self.counts.map(|n| n as i64)).map(move |site| {
                let ends: [[f64; 2]; 3] = std::array::from_fn(|a| {
                    let (lower, upper) = (mesh.edges[a][cell[a]], mesh.edges[a][cell[a] + 1]);
                    [site[a], site[a] + 1].map(|k| lower + (upper - lower) * k as f64 / self.counts[a] as f64)
                });
                let position = ends.map(|[lower, upper]| (lower + upper) / 2.0);
                let change = |k: usize| (0..3).map(|a| slopes[k][a] * (position[a] - centre[a])).sum::<f64>();
                let volume: f64 = (0..3).map(|a| mesh.grid.measure(a, ends[a][0], ends[a][1])).product();
                Particle {
                    position,
                    velocity: std::array::from_fn(|k| dust.velocity[k][number] + change(k)),
                    mass: dust.density[number] * volume,
                }
            })
        })
    }
}
