//! One particle, in the form that both back ends store without loss.

use bytemuck::{Pod, Zeroable};

use super::Background;
use crate::mesh::{Grid, Mesh};

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
pub struct Particle {
    pub id: u64,
    /// Its cell in the whole grid. Between steps it may lie just beyond a shear-periodic boundary.
    pub cell: [i32; 3],
    pub species: u32,
    /// From the cell's centre, in cells: -1/2 up to 1/2.
    pub offset: [f64; 3],
    /// The velocity times the scale factors, less the species' drift and the cell's reference angular momentum.
    pub momentum: [f64; 3],
    /// In the background's mass unit.
    pub mass: f64,
}

impl Particle {
    /// A particle of a species at an index coordinate, with no velocity or mass yet.
    pub fn at_index(grid: &Grid, species: usize, index: [f64; 3]) -> Self {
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

    pub fn grid_cell(&self) -> [i64; 3] {
        self.cell.map(i64::from)
    }

    pub fn position_on(&self, grid: &Mesh) -> [f64; 3] {
        std::array::from_fn(|a| grid.axes[a].coordinate(f64::from(self.cell[a]) + 0.5 + self.offset[a]))
    }

    /// Physical components; relative to the shear in a shearing box.
    pub fn velocity_on(&self, grid: &Mesh, background: &Background) -> [f64; 3] {
        let (arms, reference) = (grid.geometry.arms(self.position_on(grid)), self.reference(grid, background));
        std::array::from_fn(|a| if arms[a] == 0.0 { 0.0 } else { (self.momentum[a] + reference[a]) / arms[a] })
    }

    pub fn set_velocity_on(&mut self, grid: &Mesh, background: &Background, velocity: [f64; 3]) {
        let (arms, reference) = (grid.geometry.arms(self.position_on(grid)), self.reference(grid, background));
        self.momentum = std::array::from_fn(|a| velocity[a] * arms[a] - reference[a]);
    }

    /// What `momentum` is measured from.
    pub(crate) fn reference(&self, grid: &Grid, background: &Background) -> [f64; 3] {
        let mut reference = background.dust_drift[self.species as usize];
        reference[grid.geometry.azimuth()] += background.spin_at(self.cell[0].into());
        reference
    }
}
