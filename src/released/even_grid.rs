//! What takes a [`Grid`] or a [`Setup`] for the places of cells, and so holds only where no axis is stretched.
//! clippy.toml keeps the engine from calling these.

use std::path::Path;

use crate::config::{Scene, Setup, Species};
use crate::error::Result;
use crate::initial::Initial;
use crate::mesh::{Grid, Mesh};
use crate::output::Series;
use crate::results::{Field, MeshField};
use crate::run::{FastestWave, Grains};
use crate::state::{Background, Particle, spread_points};

impl Grid {
    pub fn centre(&self, cell: [i64; 3]) -> [f64; 3] {
        Mesh::from(*self).centre(cell)
    }

    /// See [`Mesh::cell_measure`].
    pub fn cell_measure(&self, axis: usize, cell: i64) -> f64 {
        Mesh::from(*self).cell_measure(axis, cell)
    }

    /// See [`Mesh::jacobian`].
    pub fn jacobian(&self, a: usize, index: f64) -> f64 {
        Mesh::from(*self).jacobian(a, index)
    }

    /// See [`Mesh::cell_lengths`].
    pub fn cell_lengths(&self, x: [f64; 3]) -> [f64; 3] {
        Mesh::from(*self).cell_lengths(x)
    }

    pub fn volume(&self, cell: [i64; 3]) -> f64 {
        Mesh::from(*self).volume(cell)
    }
}

impl Particle {
    pub fn position(&self, grid: &Grid) -> [f64; 3] {
        self.position_on(&(*grid).into())
    }

    /// See [`Particle::velocity_on`].
    pub fn velocity(&self, grid: &Grid, background: &Background) -> [f64; 3] {
        self.velocity_on(&(*grid).into(), background)
    }

    pub fn set_velocity(&mut self, grid: &Grid, background: &Background, velocity: [f64; 3]) {
        self.set_velocity_on(&(*grid).into(), background, velocity);
    }
}

impl Background {
    pub fn new(setup: &Setup) -> Self {
        Self::fitted(Scene::new(setup, &setup.grid.into()), None, 1.0)
    }
}

impl<'a> Initial<'a> {
    /// The state that the config's formulas describe.
    pub fn new(setup: &'a Setup, background: &'a Background) -> Result<Self> {
        Self::on(setup.grid.into(), setup, background)
    }
}

impl Series {
    /// Keeps the rows up to a step.
    pub fn open(folder: &Path, setup: &Setup, kept_step: Option<u64>) -> Result<Self> {
        Self::open_for(folder, Scene::new(setup, &setup.grid.into()), kept_step, false)
    }
}

impl Grains {
    pub fn of(setup: &Setup, species: &Species) -> Self {
        Self::within(Scene::new(setup, &setup.grid.into()), species)
    }
}

impl FastestWave {
    /// None where the instability cannot grow.
    pub fn of(setup: &Setup) -> Option<Self> {
        Self::within(Scene::new(setup, &setup.grid.into()))
    }
}

/// Up to 16 evenly spread points along each axis.
pub fn sample_points(grid: &Grid) -> impl Iterator<Item = [f64; 3]> + '_ {
    spread_points(&(*grid).into()).collect::<Vec<_>>().into_iter()
}

impl Field {
    /// See [`MeshField::averaged_onto`].
    pub fn averaged_onto(&self, kept: &[usize]) -> Self {
        self.on_mesh().averaged_onto(kept).into_even()
    }

    /// See [`MeshField::sliced_onto`].
    pub fn sliced_onto(&self, kept: &[usize]) -> Self {
        self.on_mesh().sliced_onto(kept).into_even()
    }

    /// See [`MeshField::volumes`].
    pub fn volumes(&self) -> Vec<f64> {
        MeshField { grid: self.grid.into(), values: Vec::new() }.volumes()
    }

    fn on_mesh(&self) -> MeshField {
        MeshField { grid: self.grid.into(), values: self.values.clone() }
    }
}
