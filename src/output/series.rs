//! The tables that get rows at the diagnostics' cadence: diagnostics, tracks, sinks and profiles.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use super::RunFile;
use super::table::{GrowingTable, push_float};
use crate::error::Result;
use crate::mesh::{Grid, cells_between};
use crate::physics::News;
use crate::setup::{BodyArrays, Profile, Setup};
use crate::solver::{ProfileValues, Simulation};

/// The columns of diagnostics.csv that count something.
const COUNTS: [&str; 5] = ["particles", "particles_lost", "particles_injected", "particles_split", "particles_merged"];
/// More, in a run with sinks.
const SINK_COUNTS: [&str; 2] = ["sinks", "particles_in_sinks"];

/// Bytes, by the file's name.
pub type TableSizes = BTreeMap<String, u64>;

/// Empty on every rank but the first.
#[derive(Default)]
pub struct Series {
    diagnostics: Option<GrowingTable>,
    tracks: Option<GrowingTable>,
    sinks: Option<GrowingTable>,
    /// It gets its rows as they happen.
    sink_events: Option<GrowingTable>,
    profiles: Vec<GrowingTable>,
}

impl Series {
    /// Keeps the rows up to a step.
    pub fn open(folder: &Path, setup: &Setup, kept_step: Option<u64>) -> Result<Self> {
        let open = |file: RunFile| GrowingTable::open(file.inside(folder), kept_step);
        let headed = |file: RunFile, header: &str| {
            let mut table = open(file)?;
            table.head(header).map(|()| table)
        };
        let profile =
            |profile: &Profile| headed(RunFile::Profile(profile.name.clone()), &profile_header(&setup.grid, profile));
        let tracks = || headed(RunFile::Tracks, "step,time,id,x1,x2,x3,v1,v2,v3");
        let of_sinks = |file: RunFile, header: &str| setup.has_sinks().then(|| headed(file, header)).transpose();
        Ok(Self {
            sinks: of_sinks(RunFile::Sinks, "step,time,id,mass,x1,x2,x3,v1,v2,v3,spin_1,spin_2,spin_3")?,
            sink_events: of_sinks(RunFile::SinkEvents, "step,time,event,id,other,mass")?,
            diagnostics: Some(open(RunFile::Diagnostics)?),
            tracks: (setup.output.track_where.is_some() || !setup.output.tracks.is_empty()).then(tracks).transpose()?,
            profiles: setup.output.profiles.iter().map(profile).collect::<Result<_>>()?,
        })
    }

    pub fn particle_count(row: &[(String, f64)]) -> u64 {
        row.iter().find(|(name, _)| name == "particles").map_or(0, |(_, count)| count.round() as u64)
    }

    /// From the first row of a run's diagnostics.csv.
    pub fn first_value(folder: &Path, column: &str) -> Option<f64> {
        let mut lines = BufReader::new(File::open(RunFile::Diagnostics.inside(folder)).ok()?).lines();
        let place = lines.next()?.ok()?.split(',').position(|name| name == column)?;
        lines.next()?.ok()?.split(',').nth(place)?.parse().ok()
    }

    /// As [`Series::write`], but returns the row of diagnostics.
    pub fn write_row(&mut self, simulation: &mut Simulation, time: f64) -> Result<Vec<(String, f64)>> {
        let (columns, profiles, tracked) = (simulation.diagnostics()?, simulation.profiles()?, simulation.tracked()?);
        let mut start = simulation.steps().to_string();
        push_float(&mut start, time);
        let mut tracks = String::new();
        for particle in &tracked {
            let (position, velocity) = simulation.model().observe(particle, simulation.clock());
            tracks += &format!("{start},{}", particle.id);
            position.into_iter().chain(velocity).for_each(|value| push_float(&mut tracks, value));
            tracks.push('\n');
        }
        let sinks = sink_rows(&start, &simulation.bodies()?);
        let appended = self.append(&start, &columns, &profiles, &tracks);
        simulation
            .ranks()
            .agree(appended.and_then(|()| self.sinks.iter_mut().try_for_each(|table| table.append(&sinks))))?;
        Ok(columns)
    }

    /// Writes the modules' events, and returns their warnings. Collective.
    pub fn write_news(&mut self, simulation: &mut Simulation, time: f64) -> Result<Vec<String>> {
        let (mut rows, mut warnings) = (String::new(), Vec::new());
        for news in simulation.take_news() {
            match news {
                News::Warning(warning) => warnings.push(warning),
                News::SinkEvent(event) => rows += &format!("{},{time:?},{event}\n", simulation.steps()),
            }
        }
        if !rows.is_empty() {
            simulation.ranks().agree(self.sink_events.iter_mut().try_for_each(|table| table.append(&rows)))?;
        }
        Ok(warnings)
    }

    fn append(
        &mut self,
        start: &str,
        columns: &[(String, f64)],
        profiles: &[ProfileValues],
        tracks: &str,
    ) -> Result<()> {
        if let Some(table) = &mut self.diagnostics {
            let names: Vec<&str> = columns.iter().map(|(name, _)| name.as_str()).collect();
            let columns = &columns[..table.width_for(&names)];
            table.head(&names[..columns.len()].join(","))?;
            let mut row = start.to_owned();
            for (name, value) in columns.iter().filter(|(name, _)| name != "step" && name != "time") {
                if COUNTS.contains(&name.as_str()) || (self.sinks.is_some() && SINK_COUNTS.contains(&name.as_str())) {
                    row += &format!(",{value:.0}");
                } else {
                    push_float(&mut row, *value);
                }
            }
            table.append(&(row + "\n"))?;
        }
        for (table, values) in self.profiles.iter_mut().zip(profiles) {
            let mut row = start.to_owned();
            values.iter().for_each(|&value| push_float(&mut row, value));
            table.append(&(row + "\n"))?;
        }
        self.tracks.as_mut().map_or(Ok(()), |table| table.append(tracks))
    }

    fn tables(&self) -> impl Iterator<Item = &GrowingTable> {
        [&self.diagnostics, &self.tracks, &self.sinks, &self.sink_events].into_iter().flatten().chain(&self.profiles)
    }

    pub fn sizes(&self) -> TableSizes {
        self.tables().map(GrowingTable::size).collect()
    }

    /// The names of those that have lost rows, just after opening: against their sizes and last step at a checkpoint.
    pub fn cut_short(&self, sizes: &TableSizes, step: Option<u64>) -> Vec<String> {
        // Tracks end when their particles leave, and sinks come and go, so only their size tells.
        let is_sparse = |name: &String| {
            [RunFile::Tracks, RunFile::Sinks, RunFile::SinkEvents].iter().any(|file| file.to_string() == *name)
        };
        let ends_early = |table: &GrowingTable| table.last_step != step && !is_sparse(&table.size().0);
        let has_shrunk = |table: &GrowingTable| sizes.get(&table.size().0).is_some_and(|&size| table.size().1 < size);
        self.tables().filter(|table| ends_early(table) || has_shrunk(table)).map(|table| table.size().0).collect()
    }

    /// Puts back the tables that are no longer in the folder, and returns a warning for each.
    pub fn reclaim(&mut self, folder: &Path, step: u64) -> Result<Vec<String>> {
        let single = [&mut self.diagnostics, &mut self.tracks, &mut self.sinks, &mut self.sink_events];
        let tables = single.into_iter().flatten().chain(&mut self.profiles);
        tables.filter_map(|table| table.reclaim(folder, step).transpose()).collect()
    }

    /// Waits until the rows are on the disk.
    pub fn sync(&self) -> Result<()> {
        self.tables().try_for_each(GrowingTable::sync)
    }
}

fn sink_rows(start: &str, bodies: &BodyArrays) -> String {
    let mut rows = String::new();
    for (row, id) in bodies.get("sink_id").into_iter().flatten().enumerate() {
        rows += &format!("{start},{id}");
        push_float(&mut rows, bodies["sink_mass"][row]);
        let vectors = ["sink_position", "sink_velocity", "sink_spin"].map(|name| &bodies[name][3 * row..][..3]);
        vectors.concat().into_iter().for_each(|value| push_float(&mut rows, value));
        rows.push('\n');
    }
    rows
}

fn profile_header(grid: &Grid, profile: &Profile) -> String {
    let kept: Vec<usize> = grid.active_axes().filter(|&a| !profile.averaged[a]).collect();
    let counts = std::array::from_fn(|a| if kept.contains(&a) { grid.axes[a].cells as i64 } else { 1 });
    let names = grid.geometry.axis_names();
    cells_between([0; 3], counts).fold("step,time".into(), |header, cell| {
        let places: Vec<String> = kept.iter().map(|&a| format!("{}={}", names[a], centre(grid, a, cell[a]))).collect();
        header + "," + &places.join(" ")
    })
}

/// To a billionth of a cell or so, which hides the rounding.
fn centre(grid: &Grid, a: usize, cell: i64) -> f64 {
    let (axis, exact) = (&grid.axes[a], grid.axes[a].centre(cell));
    let decimals = (9.0 - axis.width_at(exact).log10()).max(0.0) as usize;
    // Adding zero turns -0 into 0.
    format!("{exact:.decimals$}").parse().unwrap_or(exact) + 0.0
}
