//! One snapshot, read an array at a time.

use std::path::{Path, PathBuf};

use super::CellArray;
use crate::declaration::{DISPERSION, MEAN_SIZE, POTENTIAL, PRESSURE};
use crate::error::{Error, Result};
use crate::files::Npz;
use crate::mesh::Grid;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fluid {
    Gas,
    /// As deposited on the grid.
    Dust,
}

impl Fluid {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gas => "gas",
            Self::Dust => "dust",
        }
    }
}

pub struct Snapshot {
    pub time: f64,
    pub step: u64,
    grid: Grid,
    path: PathBuf,
    arrays: Npz,
    /// The cells along phi by which its fields are turned back.
    turn: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct SavedSink {
    pub id: u64,
    pub mass: f64,
    pub position: [f64; 3],
    pub velocity: [f64; 3],
    pub spin: [f64; 3],
    pub birth_time: f64,
    pub birth_mass: f64,
}

/// In order of id.
#[derive(Clone, Debug, Default)]
pub struct ParticleArrays {
    pub id: Vec<u64>,
    pub species: Vec<u64>,
    pub mass: Vec<f64>,
    pub position: Vec<[f64; 3]>,
    pub velocity: Vec<[f64; 3]>,
    /// The radius of the grains, if any grow. It is zero for a species that has none.
    pub size: Option<Vec<f64>>,
}

impl Snapshot {
    pub(super) fn open(path: &Path, grid: Grid) -> Result<Self> {
        let mut snapshot = Self { time: 0.0, step: 0, grid, path: path.into(), arrays: Npz::open(path)?, turn: 0 };
        snapshot.time = snapshot.floats("time", &[])?[0];
        snapshot.step = snapshot.integers("step", &[])?[0];
        Ok(snapshot)
    }

    /// With its fields turned by whole cells, so that a planet stands at the azimuth 0.
    pub(super) fn turning_with(self, planet: usize) -> Result<Self> {
        let phi = &self.grid.axes[self.grid.geometry.azimuth()];
        let refuse = |cause: String, help: &str| Error::input(cause).at("--corotate").help(help);
        if !self.grid.geometry.is_curved() || !phi.active || !phi.is_periodic() || phi.is_stretched() {
            return Err(refuse(
                "pictures can turn only in a disk whose phi is periodic and uniform".into(),
                "leave the option out",
            ));
        }
        let azimuths =
            self.arrays.contains("planet_azimuth").then(|| self.arrays.floats("planet_azimuth")).transpose()?;
        let Some(azimuth) = azimuths.and_then(|all| all.values.get(planet).copied()) else {
            return Err(refuse(format!("{} has no planet {planet}", self.path.display()), "planets count from 0"));
        };
        Ok(Self { turn: (azimuth / phi.step()).round().rem_euclid(phi.cells as f64) as usize, ..self })
    }

    pub fn density(&self, fluid: Fluid) -> Result<CellArray> {
        let [n1, n2, n3] = self.grid.shape();
        Ok(CellArray {
            grid: self.grid.clone(),
            values: self.floats(&format!("{}_density", fluid.name()), &[n3, n2, n1])?,
        })
    }

    pub fn velocity(&self, fluid: Fluid) -> Result<[CellArray; 3]> {
        let [n1, n2, n3] = self.grid.shape();
        let values = self.floats(&format!("{}_velocity", fluid.name()), &[3, n3, n2, n1])?;
        let cells = self.grid.cell_count();
        Ok([0, 1, 2].map(|a| CellArray { grid: self.grid.clone(), values: values[a * cells..][..cells].to_vec() }))
    }

    /// None if the gas is isothermal.
    pub fn pressure(&self) -> Result<Option<CellArray>> {
        self.scalar(PRESSURE)
    }

    /// The geometric mean, by mass, of the radii of the grains that grow. It is zero in a cell without any.
    pub fn mean_size(&self) -> Result<Option<CellArray>> {
        self.scalar(MEAN_SIZE)
    }

    /// Of the particles' velocities.
    pub fn dispersion(&self) -> Result<Option<CellArray>> {
        self.scalar(DISPERSION)
    }

    /// Of self-gravity.
    pub fn potential(&self) -> Result<Option<CellArray>> {
        self.scalar(POTENTIAL)
    }

    /// The mean size and the dispersion under their arrays' names, if it has them.
    pub fn moments(&self) -> Result<Vec<(&'static str, CellArray)>> {
        let both = [(MEAN_SIZE, self.mean_size()?), (DISPERSION, self.dispersion()?)];
        Ok(both.into_iter().filter_map(|(name, field)| Some((name, field?))).collect())
    }

    fn scalar(&self, name: &str) -> Result<Option<CellArray>> {
        let [n1, n2, n3] = self.grid.shape();
        let values = self.arrays.contains(name).then(|| self.floats(name, &[n3, n2, n1])).transpose()?;
        Ok(values.map(|values| CellArray { grid: self.grid.clone(), values }))
    }

    pub fn has_species(&self) -> bool {
        self.arrays.contains("species_density")
    }

    /// Each species' density and velocity; none without `output.species`.
    pub fn species(&self) -> Result<Vec<(CellArray, [CellArray; 3])>> {
        if !self.has_species() {
            return Ok(Vec::new());
        }
        let ([n1, n2, n3], cells) = (self.grid.shape(), self.grid.cell_count());
        let count = self.arrays.shape("species_density")?.first().copied().unwrap_or(0);
        let density = self.floats("species_density", &[count, n3, n2, n1])?;
        let velocity = self.floats("species_velocity", &[count, 3, n3, n2, n1])?;
        let plane = |values: &[f64], k: usize| CellArray {
            grid: self.grid.clone(),
            values: values[k * cells..][..cells].to_vec(),
        };
        Ok((0..count).map(|k| (plane(&density, k), [0, 1, 2].map(|a| plane(&velocity, 3 * k + a)))).collect())
    }

    /// The dust if any of it has mass, else the gas.
    pub fn main_fluid(&self) -> Result<Fluid> {
        let has_dust = self.density(Fluid::Dust)?.values.iter().any(|&density| density > 0.0);
        Ok(if has_dust { Fluid::Dust } else { Fluid::Gas })
    }

    /// The slide of the radial ends, as a share of the box along y. The first release did not write it.
    pub fn shear_offset(&self) -> Result<Option<f64>> {
        if !self.arrays.contains("shear_offset") {
            return Ok(None);
        }
        let offset = self.floats("shear_offset", &[])?[0];
        if !offset.is_finite() {
            return Err(Error::input(format!("`shear_offset` is {offset}"))
                .at(self.path.display())
                .help("restore the file as the run wrote it"));
        }
        Ok(Some(offset))
    }

    /// Whether the run writes its particles, and one of them has mass.
    pub fn has_massive_particles(&self) -> Result<bool> {
        Ok(self.arrays.contains("particle_id") && self.main_fluid()? == Fluid::Dust)
    }

    /// None at all if the run leaves them out of its snapshots.
    pub fn particles(&self) -> Result<ParticleArrays> {
        if !self.arrays.contains("particle_id") {
            return Ok(ParticleArrays::default());
        }
        let count = self.arrays.shape("particle_id")?.iter().product();
        let vectors = |name| self.floats(name, &[count, 3]).map(|values| values.as_chunks().0.to_vec());
        Ok(ParticleArrays {
            id: self.integers("particle_id", &[count])?,
            species: self.integers("particle_species", &[count])?,
            mass: self.floats("particle_mass", &[count])?,
            position: vectors("particle_position")?,
            velocity: vectors("particle_velocity")?,
            size: self.arrays.contains("particle_size").then(|| self.floats("particle_size", &[count])).transpose()?,
        })
    }

    /// In order of id.
    pub fn sinks(&self) -> Result<Vec<SavedSink>> {
        if !self.arrays.contains("sink_id") {
            return Ok(Vec::new());
        }
        let count = self.arrays.shape("sink_id")?.iter().product();
        let [mass, birth_time, birth_mass] =
            ["sink_mass", "sink_birth_time", "sink_birth_mass"].map(|name| self.floats(name, &[count]));
        let vectors = |name| self.floats(name, &[count, 3]).map(|values| values.as_chunks().0.to_vec());
        let (position, velocity, spin) = (vectors("sink_position")?, vectors("sink_velocity")?, vectors("sink_spin")?);
        let (mass, birth_time, birth_mass) = (mass?, birth_time?, birth_mass?);
        let sink = |(k, id): (usize, u64)| SavedSink {
            id,
            mass: mass[k],
            position: position[k],
            velocity: velocity[k],
            spin: spin[k],
            birth_time: birth_time[k],
            birth_mass: birth_mass[k],
        };
        Ok(self.integers("sink_id", &[count])?.into_iter().enumerate().map(sink).collect())
    }

    fn floats(&self, name: &str, shape: &[usize]) -> Result<Vec<f64>> {
        self.check_shape(name, shape)?;
        let mut values = self.arrays.floats(name)?.values;
        // Only arrays of cells have three dimensions or more.
        if shape.len() >= 3 {
            let (azimuth, cells) = (self.grid.geometry.azimuth(), self.grid.shape());
            let stride: usize = cells[..azimuth].iter().product();
            values.chunks_mut(stride * cells[azimuth]).for_each(|rings| rings.rotate_left(stride * self.turn));
        }
        Ok(values)
    }

    fn integers(&self, name: &str, shape: &[usize]) -> Result<Vec<u64>> {
        self.check_shape(name, shape)?;
        self.arrays.integers(name)
    }

    fn check_shape(&self, name: &str, expected: &[usize]) -> Result<()> {
        let found = self.arrays.shape(name)?;
        if found == expected {
            return Ok(());
        }
        Err(Error::input(format!("`{name}` has the shape {found:?}, but this run needs {expected:?}"))
            .at(self.path.display())
            .help("move snapshots of other runs out of the folder"))
    }
}
