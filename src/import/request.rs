//! The file to import, and what the user says of it.

use std::path::{Path, PathBuf};

use crate::amounts::bytes;
use crate::error::{Error, Result};
use crate::keys::Word;
use crate::mesh::Geometry;
use crate::run::Room;

/// Whoever acts on an option takes it, so any that is left has had no effect.
#[derive(Default)]
pub struct Options {
    pub geometry: Option<Geometry>,
    pub omega: Option<f64>,
    pub shear: Option<f64>,
    pub velocities: Option<Velocities>,
    pub central_mass: Option<f64>,
    pub is_xz: bool,
    pub gamma: Option<f64>,
    pub level: Option<u32>,
    pub ghosts: Option<usize>,
    pub particles_per_cell: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Velocities {
    /// With the orbital motion or the shear.
    Total,
    /// Less the flow that orbital advection carries.
    Residual,
}

impl Options {
    pub(super) fn refuse_unused(&self) -> Result<()> {
        let options = [
            ("--omega", self.omega.is_some(), "a curved grid that holds total velocities"),
            ("--shear", self.shear.is_some(), "a Cartesian grid"),
            ("--velocities", self.velocities.is_some(), "a shearing box, or a disk of PLUTO or Athena++"),
            ("--central-mass", self.central_mass.is_some(), "a disk of Athena++ with --velocities residual"),
            ("--xz", self.is_xz, "a Cartesian grid whose third axis has one cell"),
            ("--gamma", self.gamma.is_some(), "a file that holds an energy in place of the pressure"),
            ("--level", self.level.is_some(), "an athdf file"),
            ("--ghosts", self.ghosts.is_some(), "the VTK files of Athena++"),
            ("--particles-per-cell", self.particles_per_cell.is_some(), "a file that holds dust"),
        ];
        options.into_iter().find(|option| option.1).map_or(Ok(()), |(name, _, purpose)| {
            Err(Error::input(format!("this option has no effect here: it is for {purpose}"))
                .at(name)
                .help("leave it out"))
        })
    }
}

pub struct Request<'a> {
    pub file: &'a Path,
    pub options: Options,
    pub warnings: Vec<String>,
}

pub fn refusal(path: &Path, cause: impl Into<String>, help: impl Into<String>) -> Error {
    Error::input(cause).at(path.display()).help(help)
}

impl Request<'_> {
    pub fn refusal(&self, cause: impl Into<String>, help: impl Into<String>) -> Error {
        refusal(self.file, cause, help)
    }

    pub fn name(&self) -> String {
        self.file.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn beside(&self, name: &str) -> PathBuf {
        self.file.with_file_name(name)
    }

    /// The names in the file's folder, in order.
    pub fn neighbours(&self) -> Result<Vec<String>> {
        let folder = self.beside(".");
        let entries = folder.read_dir().map_err(|error| crate::files::read::unreadable(&folder, &error))?;
        let mut names: Vec<_> = entries.flatten().map(|it| it.file_name().to_string_lossy().into_owned()).collect();
        names.sort();
        Ok(names)
    }

    /// The one that the files state, or else the option's.
    pub fn geometry(&mut self, stated: Option<Geometry>) -> Result<Geometry> {
        match (stated, self.options.geometry.take()) {
            (Some(stated), Some(given)) if stated != given => Err(self.refusal(
                format!("the output's grid is {}, and --geometry says {}", stated.word(), given.word()),
                "leave the option out",
            )),
            (stated, given) => stated.or(given).ok_or_else(|| {
                self.refusal(
                    "the file does not state its geometry",
                    "give --geometry cartesian, cylindrical or spherical",
                )
            }),
        }
    }

    /// Before this many numbers are held in memory.
    pub fn check_room(&self, numbers: f64, help: &str) -> Result<()> {
        let needed = (8.0 * numbers) as u64;
        let Some(free) = Room::memory().0.filter(|&free| free < needed) else { return Ok(()) };
        Err(self.refusal(format!("the import needs {} of memory, and there is {}", bytes(needed), bytes(free)), help))
    }
}
