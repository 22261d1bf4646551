//! What a snapshot leaves to the run's config: the sound speed, the orbits, the drag and the shear.

use serde::Deserialize;

use crate::config::{Config, Setup};
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::keys::Units;
use crate::mesh::{Grid, cells_between};
use crate::results::{Fluid, Run, Snapshot};

/// The proton's mass over Boltzmann's constant, in cgs (CODATA 2018).
const PROTON_OVER_BOLTZMANN: f64 = 1.672_621_923_69e-24 / 1.380_649e-16;

pub struct RunPhysics {
    config: Config,
    /// sqrt(p / rho) in each cell.
    pub sound_speed: Vec<f64>,
}

impl RunPhysics {
    pub fn read(run: &Run, snapshot: &Snapshot) -> Result<Self> {
        let path = run.folder.join("config.toml");
        let help = "restore config.toml as the run wrote it, and the files that it names";
        let config = Config::load_to_resume(&path, &[], &run.folder).map_err(|error| Error {
            cause: format!("the run's config.toml cannot be read: {}", error.cause),
            ..error.help(help)
        })?;
        let grid = &config.setup.grid;
        if (grid.geometry, grid.shape()) != (run.grid.geometry, run.grid.shape()) {
            return Err(Error::input("the run's config.toml has another grid").at(path.display()).help(help));
        }
        let sound_speed = match snapshot.pressure()? {
            Some(pressure) => {
                let density = snapshot.density(Fluid::Gas)?.values;
                pressure.values.iter().zip(density).map(|(pressure, density)| (pressure / density).sqrt()).collect()
            }
            None => in_cells(&run.grid, &config.setup.gas.sound_speed),
        };
        Ok(Self { config, sound_speed })
    }

    pub fn setup(&self) -> &Setup {
        &self.config.setup
    }

    /// The set-up, if the run's grains took a thin disk's density for that of a volume without a word of it in the config.
    /// The releases that did so wrote no column `cadence`.
    pub fn with_earlier_drag(&self, run: &Run) -> Result<Option<Setup>> {
        if self.setup().species.iter().all(|species| species.grain.material_density.is_none()) {
            return Ok(None);
        }
        let columns = run.diagnostics()?.names;
        if columns.is_empty() {
            return Err(Error::input("this file tells which drag law the run had, and it is gone or empty")
                .at(run.folder.join("diagnostics.csv").display())
                .help("restore it, or give the dust's H/R as --thickness"));
        } else if columns.iter().any(|name| name == "cadence") {
            return Ok(None);
        }
        Ok(Some(self.config.with(&self.config.earlier_scheme()?)?.setup))
    }

    /// T = mu m_p cs² / k, in kelvin.
    pub fn temperature(&self, units: Units, molecular_weight: f64) -> Vec<f64> {
        let kelvin =
            |sound: &f64| molecular_weight * PROTON_OVER_BOLTZMANN * (sound * units.length / units.time).powi(2);
        self.sound_speed.iter().map(kelvin).collect()
    }
}

/// Each cell's centre, the first axis fastest.
pub fn centres(grid: &Grid) -> impl Iterator<Item = [f64; 3]> {
    cells_between([0; 3], grid.shape().map(|cells| cells as i64)).map(|cell| grid.centre(cell))
}

pub fn in_cells(grid: &Grid, formula: &Formula) -> Vec<f64> {
    centres(grid).map(|centre| formula.at(centre)).collect()
}

/// With a shearing box's -q Omega x, which a snapshot leaves out.
pub fn gas_velocity(run: &Run, snapshot: &Snapshot) -> Result<[Vec<f64>; 3]> {
    #[derive(Deserialize)]
    struct Frame {
        shearing_box: Option<Shear>,
    }
    #[derive(Deserialize)]
    struct Shear {
        omega: f64,
        q: f64,
    }
    let mut velocity = snapshot.velocity(Fluid::Gas)?.map(|part| part.values);
    if let Some(Shear { omega, q }) = run.more::<Frame>()?.shearing_box {
        velocity[1].iter_mut().zip(centres(&run.grid)).for_each(|(speed, [x, ..])| *speed -= q * omega * x);
    }
    Ok(velocity)
}
