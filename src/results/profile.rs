//! A formula averaged over some axes, at each output time.

use std::path::Path;

use super::{CellArray, CsvTable};
use crate::error::{Error, Result};
use crate::mesh::Grid;

#[derive(Clone, Debug)]
pub struct Profile {
    pub name: String,
    pub times: Vec<f64>,
    /// One for each time, on a grid that leaves out the averaged axes.
    pub fields: Vec<CellArray>,
}

impl Profile {
    /// None until the file has a row.
    pub(super) fn open(name: String, path: &Path, mut grid: Grid) -> Result<Option<Self>> {
        const LEADING_COLUMNS: usize = 2;
        let table = CsvTable::open(path)?;
        let Some(times) = table.column("time") else { return Ok(None) };
        let heading = table.names.get(LEADING_COLUMNS).map_or("", String::as_str);
        let named: Vec<_> = heading.split(' ').filter_map(|part| Some(part.split_once('=')?.0)).collect();
        for (axis, axis_name) in grid.geometry.axis_names().iter().enumerate() {
            if !named.contains(axis_name) {
                grid = grid.without(axis);
            }
        }
        let (found, expected) = (table.names.len(), LEADING_COLUMNS + grid.cell_count());
        if found != expected {
            return Err(Error::input(format!("the profile has {found} columns, but this run needs {expected}"))
                .at(path.display())
                .help("move profiles of other runs out of the folder"));
        }
        let fields = table
            .rows
            .iter()
            .map(|row| CellArray { grid: grid.clone(), values: row[LEADING_COLUMNS..].to_vec() })
            .collect();
        Ok(Some(Self { name, times, fields }))
    }
}
