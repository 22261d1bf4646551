//! Opens run.json.

use std::ops::Deref;
use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};

use super::{Field, MeshField, Run};
use crate::error::{Error, Result};
use crate::mesh::{Line, Mesh, Spacing};

/// It reads as its [`Run`], but its `grid` knows of stretched axes.
#[derive(Clone, Debug)]
pub struct Recorded {
    pub(super) run: Run,
    pub grid: Mesh,
}

impl Deref for Recorded {
    type Target = Run;

    fn deref(&self) -> &Run {
        &self.run
    }
}

#[derive(Deserialize)]
struct Versioned {
    format_version: u64,
}

#[derive(Deserialize)]
struct Placed {
    grid: Mesh,
}

impl Recorded {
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
        let Placed { grid } = serde_json::from_str(&text).map_err(damaged)?;
        if !grid.axes.iter().all(has_cells) || grid.dimensions() == 0 {
            return Err(refuse("the run's grid has no cells".into()));
        }
        let mut record: serde_json::Map<String, Value> = serde_json::from_str(&text).map_err(damaged)?;
        record.insert("grid".into(), json!(*grid));
        let run = serde_json::from_value(record.into()).map_err(damaged)?;
        Ok(Self { run: Run { folder: folder.into(), ..run }, grid })
    }

    /// A field of one of its snapshots or profiles, with the places of the cells.
    pub fn placed(&self, Field { grid, values }: Field) -> MeshField {
        let averaged = self.grid.active_axes().filter(|&a| !grid.axes[a].active);
        MeshField { grid: averaged.fold(self.grid.clone(), |mesh, a| mesh.without(a)), values }
    }
}

fn has_cells(axis: &Line) -> bool {
    let count_fits = if axis.active { axis.cells > 0 } else { axis.cells == 1 };
    count_fits && axis.length() > 0.0 && (axis.spacing == Spacing::Uniform || axis.range[0] > 0.0)
}
