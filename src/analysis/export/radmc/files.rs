//! The files, as RADMC-3D's manual describes them.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::super::folder::ExportFolder;
use super::heights::Aspects;
use super::mesh::Mesh;
use super::populations::Population;
use crate::error::Result;
use crate::keys::Units;

/// Its fields are in the run's cells, and in code units.
pub struct Model {
    pub mesh: Mesh,
    pub units: Units,
    pub gas: Gas,
    pub dust: Vec<Population>,
    pub aspects: Aspects,
}

pub struct Gas {
    pub density: Vec<f64>,
    pub velocity: [Vec<f64>; 3],
    /// In kelvin.
    pub temperature: Option<Vec<f64>>,
}

impl Model {
    /// Densities have every digit, which keeps the mass.
    pub fn write(&self, out: &Path) -> Result<Vec<PathBuf>> {
        let (Self { mesh, units, gas, dust, aspects }, mut folder) = (self, ExportFolder::claim(out)?);
        let cells: usize = mesh.shape().iter().product();
        folder.write("amr_grid.inp", |file| self.write_grid(file))?;
        folder.write("dust_density.inp", |file| {
            writeln!(file, "1\n{cells}\n{}", dust.len())?;
            dust.iter().zip(&aspects.dust).try_for_each(|(it, aspects)| self.write_density(file, &it.density, aspects))
        })?;
        folder.write("dustopac.inp", |file| {
            writeln!(file, "2\n{}\n----", dust.len())?;
            (0..dust.len()).try_for_each(|k| writeln!(file, "1\n0\nspecies_{k}\n----"))
        })?;
        folder.write("grains.csv", |file| self.write_grains(file))?;
        folder.write("gas_density.inp", |file| {
            writeln!(file, "1\n{cells}")?;
            self.write_density(file, &gas.density, &aspects.gas)
        })?;
        folder.write("gas_velocity.inp", |file| {
            writeln!(file, "1\n{cells}")?;
            let cgs = mesh.velocities(&gas.velocity, &gas.density).map(|v| v.map(|v| v * units.length / units.time));
            cgs.into_iter().try_for_each(|[v1, v2, v3]| writeln!(file, "{v1:.7e} {v2:.7e} {v3:.7e}"))
        })?;
        if let Some(temperature) = &gas.temperature {
            folder.write("gas_temperature.inp", |file| {
                writeln!(file, "1\n{cells}")?;
                mesh.means(temperature, &gas.density).try_for_each(|kelvin| writeln!(file, "{kelvin:.7e}"))
            })?;
        }
        folder.finish()
    }

    fn density_unit(&self) -> f64 {
        self.units.mass / self.units.length.powi(3)
    }

    fn write_grid(&self, file: &mut impl Write) -> io::Result<()> {
        let (shape, is_spherical) = (self.mesh.shape(), self.mesh.is_spherical());
        let [a, b, c] = shape.map(|cells| u8::from(cells > 1 || !is_spherical));
        writeln!(file, "1\n0\n{}\n0\n{a} {b} {c}", if is_spherical { 100 } else { 1 })?;
        writeln!(file, "{} {} {}", shape[0], shape[1], shape[2])?;
        self.mesh.edges().into_iter().enumerate().try_for_each(|(a, edges)| {
            let unit = if a == 0 || !is_spherical { self.units.length } else { 1.0 };
            edges.iter().try_for_each(|edge| writeln!(file, "{:e}", edge * unit))
        })
    }

    fn write_density(&self, file: &mut impl Write, density: &[f64], aspects: &[f64]) -> io::Result<()> {
        let unit = self.density_unit();
        self.mesh.densities(density, aspects).try_for_each(|density| writeln!(file, "{:e}", density * unit))
    }

    fn write_grains(&self, file: &mut impl Write) -> io::Result<()> {
        let cgs = |value: Option<f64>, unit: f64| value.map_or(String::new(), |value| format!("{:e}", value * unit));
        writeln!(file, "species,radius_cm,material_density_g_cm3")?;
        self.dust.iter().enumerate().try_for_each(|(k, Population { grain, .. })| {
            let density = cgs(grain.material_density, self.density_unit());
            writeln!(file, "{k},{},{density}", cgs(grain.size, self.units.length))
        })
    }
}
