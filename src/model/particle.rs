//! One particle, in the form that both back ends store without loss.

use bytemuck::{Pod, Zeroable};

use super::Model;
use super::background::Background;
use crate::mesh::Grid;
use crate::plan::Clock;

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
pub struct Particle {
    pub id: u64,
    /// Its cell in the whole grid. Between steps it may lie just beyond a shear-periodic boundary.
    pub(crate) cell: [i32; 3],
    pub species: u32,
    /// From the cell's centre, in cells: -1/2 up to 1/2.
    pub(crate) offset: [f64; 3],
    /// The velocity times the scale factors, less the species' drift and the cell's reference angular momentum.
    pub(crate) momentum: [f64; 3],
    /// In the background's mass unit.
    pub(crate) mass: f64,
    /// The radius of its grains, over [`Sizing::unit`](crate::setup::Sizing::unit). Zero if they do not grow.
    pub(crate) size: f64,
}

impl Particle {
    /// A particle of a species at an index coordinate, with no velocity or mass yet.
    pub(crate) fn at_index(grid: &Grid, species: usize, index: [f64; 3]) -> Self {
        let mut particle = Self { species: species as u32, ..Self::default() };
        for a in grid.active_axes() {
            let cells = grid.axes[a].cells as f64;
            let inside = if grid.axes[a].is_periodic() { index[a].rem_euclid(cells) } else { index[a] };
            let cell = inside.floor().clamp(0.0, cells - 1.0);
            particle.cell[a] = cell as i32;
            particle.offset[a] = (inside - cell - 0.5).clamp(-0.5, 0.5 - f64::EPSILON);
        }
        particle
    }

    pub(crate) fn grid_cell(&self) -> [i64; 3] {
        self.cell.map(i64::from)
    }

    pub(crate) fn position(&self, grid: &Grid) -> [f64; 3] {
        std::array::from_fn(|a| grid.axes[a].coordinate(f64::from(self.cell[a]) + 0.5 + self.offset[a]))
    }

    /// Physical components; relative to the shear in a shearing box.
    pub(crate) fn velocity(&self, grid: &Grid, background: &Background) -> [f64; 3] {
        let (scale_factors, reference) =
            (grid.geometry.scale_factors(self.position(grid)), self.reference(grid, background));
        std::array::from_fn(|a| {
            if scale_factors[a] == 0.0 { 0.0 } else { (self.momentum[a] + reference[a]) / scale_factors[a] }
        })
    }

    pub(crate) fn set_velocity(&mut self, grid: &Grid, background: &Background, velocity: [f64; 3]) {
        let (scale_factors, reference) =
            (grid.geometry.scale_factors(self.position(grid)), self.reference(grid, background));
        self.momentum = std::array::from_fn(|a| velocity[a] * scale_factors[a] - reference[a]);
    }

    /// What `momentum` is measured from.
    pub(crate) fn reference(&self, grid: &Grid, background: &Background) -> [f64; 3] {
        let mut reference = background.dust_drift[self.species as usize];
        reference[grid.geometry.azimuth()] += background.spin_at(self.cell[0].into());
        reference
    }
}

impl Model {
    /// The radius of a particle's grains. Zero if that is neither its own nor one number for its species.
    pub(crate) fn grain_size(&self, particle: &Particle) -> f64 {
        let species = &self.setup.species[particle.species as usize];
        species.sizing.as_ref().map(|sizing| sizing.unit * particle.size).or(species.grain.size).unwrap_or(0.0)
    }

    /// A particle's position and velocity as a user sees them at a time: inside the grid, and in full.
    pub(crate) fn observe(&self, particle: &Particle, clock: &Clock) -> ([f64; 3], [f64; 3]) {
        let grid = &self.setup.grid;
        let (mut position, velocity) = (particle.position(grid), particle.velocity(grid, &self.background));
        let laps = f64::from(particle.cell[0].div_euclid(grid.axes[0].cells as i32));
        if laps != 0.0 {
            let y = &grid.axes[1];
            let slide = laps * self.shear_turns(clock, 0.0) * y.length();
            position[0] -= laps * grid.axes[0].length();
            position[1] = y.range[0] + (position[1] + slide - y.range[0]).rem_euclid(y.length());
        }
        (position, velocity)
    }
}
