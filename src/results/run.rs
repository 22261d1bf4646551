//! What a run says of itself, and the files it has written so far.

use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use super::{CsvTable, Profile, Snapshot};
use crate::error::{Error, Result};
use crate::keys::Units;
use crate::mesh::{Axis, Geometry, Grid, Spacing};
use crate::setup::GrainKind;

/// The part of run.json that readers need.
#[derive(Clone, Debug, Deserialize)]
pub struct Run {
    #[serde(skip)]
    pub(crate) folder: PathBuf,
    pub(crate) name: String,
    pub(crate) version: String,
    pub(crate) device: String,
    pub(crate) precision: String,
    pub status: String,
    pub grid: Grid,
    pub(crate) shearing_box: Option<Rotation>,
    pub(crate) units: Option<Units>,
    pub(crate) self_gravity: Option<IgnoredAny>,
    /// The planet that its snapshots' fields turn with.
    #[serde(skip)]
    pub(crate) corotating: Option<usize>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Rotation {
    pub omega: f64,
}

impl Run {
    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join("run.json");
        let refuse = |cause: String| {
            Error::input(cause).at(path.display()).help("name a folder that `graindrift run --out` has written")
        };
        let damaged = |error: serde_json::Error| refuse(format!("this does not describe a run: {error}"));
        let text = std::fs::read_to_string(&path).map_err(|error| refuse(format!("cannot read the run: {error}")))?;
        let Versioned { format_version } = serde_json::from_str(&text).map_err(damaged)?;
        if format_version != 1 {
            return Err(refuse(format!("the run has format version {format_version}, and this program reads 1"))
                .help("use the version of graindrift that wrote it"));
        }
        let run: Self = serde_json::from_str(&text).map_err(damaged)?;
        if !run.grid.axes.iter().all(has_cells) || run.grid.dimensions() == 0 {
            return Err(refuse("the run's grid has no cells".into()));
        }
        Ok(Self { folder: folder.into(), ..run })
    }

    /// Whether its densities are surface densities: in a thin disk, or a sheet with self-gravity.
    pub(crate) fn is_thin(&self) -> bool {
        let [x, y, z] = self.grid.axes.each_ref().map(|axis| axis.active);
        !z && (self.grid.geometry == Geometry::Cylindrical || (x && y && self.self_gravity.is_some()))
    }

    /// Other keys of run.json.
    pub(crate) fn more<T: DeserializeOwned>(&self) -> Result<T> {
        let path = self.folder.join("run.json");
        let refuse =
            |cause: String| Error::input(cause).at(path.display()).help("restore the file as the run wrote it");
        let text = fs::read_to_string(&path).map_err(|error| refuse(format!("cannot read the run: {error}")))?;
        serde_json::from_str(&text).map_err(|error| refuse(format!("this does not describe a run: {error}")))
    }

    /// Empty for a run of the first release.
    pub(crate) fn species(&self) -> Result<Vec<GrainKind>> {
        #[derive(Deserialize)]
        struct Listed {
            #[serde(default)]
            species: Vec<GrainKind>,
        }
        self.more().map(|Listed { species }| species)
    }

    /// The orbital period of a shearing box.
    pub(crate) fn orbit(&self) -> Option<f64> {
        self.shearing_box.map(|frame| std::f64::consts::TAU / frame.omega.abs()).filter(|orbit| orbit.is_finite())
    }

    /// In order of time, and at least one.
    pub(crate) fn snapshot_paths(&self) -> Result<Vec<PathBuf>> {
        Ok(self.numbered_snapshots()?.into_iter().map(|(_, path)| path).collect())
    }

    /// The one with this number, or else the last.
    pub(crate) fn numbered_snapshot(&self, wanted: Option<u64>) -> Result<(u64, PathBuf)> {
        let all = self.numbered_snapshots()?;
        let (first, last) = (all[0].0, all[all.len() - 1].0);
        let wanted = wanted.unwrap_or(last);
        all.into_iter().rfind(|(number, _)| *number == wanted).ok_or_else(|| {
            Error::input(format!("the run has no snapshot {wanted}"))
                .at(self.folder.display())
                .help(format!("its first is {first}, and its last is {last}"))
        })
    }

    pub(crate) fn numbered_snapshots(&self) -> Result<Vec<(u64, PathBuf)>> {
        let files = self.files_between("snapshot_", ".npz")?.into_iter();
        let mut numbered: Vec<(u64, _)> =
            files.filter_map(|(digits, path)| Some((digits.parse().ok()?, path))).collect();
        if numbered.is_empty() {
            return Err(Error::input("the run has no snapshot")
                .at(self.folder.display())
                .help("if it has only just started, wait for snapshot_0000.npz"));
        }
        numbered.sort();
        Ok(numbered)
    }

    pub(crate) fn snapshot(&self, path: &Path) -> Result<Snapshot> {
        let snapshot = Snapshot::open(path, self.grid.clone())?;
        if let Some(planet) = self.corotating { snapshot.turning_with(planet) } else { Ok(snapshot) }
    }

    pub(crate) fn last_snapshot(&self) -> Result<Snapshot> {
        let paths = self.snapshot_paths()?;
        self.snapshot(&paths[paths.len() - 1])
    }

    pub(crate) fn diagnostics(&self) -> Result<CsvTable> {
        CsvTable::open(&self.folder.join("diagnostics.csv"))
    }

    pub(crate) fn tracks(&self) -> Result<CsvTable> {
        CsvTable::open(&self.folder.join("tracks.csv"))
    }

    pub(crate) fn sinks(&self) -> Result<CsvTable> {
        CsvTable::open(&self.folder.join("sinks.csv"))
    }

    /// Those that have a row, in order of name.
    pub(crate) fn profiles(&self) -> Result<Vec<Profile>> {
        let files = self.files_between("profile_", ".csv")?.into_iter();
        files.filter_map(|(name, path)| Profile::open(name, &path, self.grid.clone()).transpose()).collect()
    }

    /// Files whose names have this start and end, with the part between.
    fn files_between(&self, start: &str, end: &str) -> Result<Vec<(String, PathBuf)>> {
        let unreadable = |error| Error::input(format!("cannot list the folder: {error}")).at(self.folder.display());
        let mut files = Vec::new();
        for entry in fs::read_dir(&self.folder).map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            let name = entry.file_name();
            if let Some(middle) = name.to_str().and_then(|name| name.strip_prefix(start)?.strip_suffix(end)) {
                files.push((middle.to_string(), entry.path()));
            }
        }
        files.sort();
        Ok(files)
    }
}

#[derive(Deserialize)]
struct Versioned {
    format_version: u64,
}

fn has_cells(axis: &Axis) -> bool {
    let count_fits = if axis.active { axis.cells > 0 } else { axis.cells == 1 };
    count_fits && axis.length() > 0.0 && (axis.spacing == Spacing::Uniform || axis.range[0] > 0.0)
}
