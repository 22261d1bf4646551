//! Particles from an npz file: one array for each column, or the tables that a snapshot holds.

use std::io::{Read, Seek};

use super::column::{Column, plain, several_species};
use super::{ParticleRow, check_count};
use crate::error::{Error, Result};
use crate::files::read::Npz;
use crate::files::read::file::quoted;
use crate::mesh::Geometry;

const POSITIONS: &str = "particle_position";
const TABLES: [(&str, &[Column]); 5] = [
    (POSITIONS, &[Column::Position(0), Column::Position(1), Column::Position(2)]),
    ("particle_velocity", &[Column::Velocity(0), Column::Velocity(1), Column::Velocity(2)]),
    ("particle_mass", &[Column::Mass]),
    // Ids follow the order of the rows.
    ("particle_id", &[]),
    ("particle_species", &[Column::Species]),
];

/// An array, and the columns that each of its rows holds.
struct Source<'a> {
    name: &'a str,
    columns: Vec<Column>,
}

pub fn rows(npz: &Npz<impl Read + Seek>, geometry: Geometry, unknown: &mut Vec<String>) -> Result<Vec<ParticleRow>> {
    let names = npz.names();
    let names: Vec<_> = names.iter().map(String::as_str).collect();
    let is_snapshot = npz.contains("format_version");
    let sources = if is_snapshot || names.iter().any(|name| plain(name).starts_with("particle")) {
        unknown.extend(names.iter().filter(|&&name| name == "particle_size").map(|name| quoted(name)));
        tables(&names, is_snapshot)?
    } else {
        let columns = names.iter().zip(Column::parse_all(&names, geometry)?);
        *unknown = Column::unknown(&names, geometry);
        let columns = columns.filter(|(_, column)| *column != Some(Column::Extra));
        columns.filter_map(|(name, column)| Some(Source { name, columns: vec![column?] })).collect()
    };

    let count = sources[0].count(npz)?;
    check_count(count)?;
    for source in &sources[1..] {
        let other = source.count(npz)?;
        if other != count {
            let (first, second) = (quoted(sources[0].name), quoted(source.name));
            return Err(Error::input(format!("{first} has length {count}, but {second} has length {other}"))
                .help("give every array one entry for each particle"));
        }
    }

    let mut rows = Vec::new();
    for Source { name, columns } in sources {
        let values = npz.floats(name)?.values;
        if columns == [Column::Species] && values.iter().any(|&species| species != values[0]) {
            return Err(several_species());
        }
        rows.resize(count, ParticleRow::ABSENT);
        for (index, (row, values)) in rows.iter_mut().zip(values.chunks(columns.len().max(1))).enumerate() {
            let stored = columns.iter().zip(values).try_for_each(|(column, &value)| column.store(row, value));
            stored.map_err(|error| error.at(format!("array {}, index {index}", quoted(name))))?;
        }
    }
    Ok(rows)
}

/// A snapshot's other arrays describe the grid. In any other file, they are a mistake.
fn tables<'a>(names: &[&'a str], is_snapshot: bool) -> Result<Vec<Source<'a>>> {
    let mut sources: Vec<Source> = Vec::new();
    for &name in names {
        let spelling = plain(name);
        if let Some(twin) = sources.iter().find(|source| plain(source.name) == spelling) {
            return Err(Error::input(format!("{} and {} are the same array", quoted(twin.name), quoted(name)))
                .help("remove one of them"));
        }
        match TABLES.iter().find(|(table, _)| plain(table) == spelling) {
            Some((_, columns)) => sources.push(Source { name, columns: columns.to_vec() }),
            None if is_snapshot => {}
            None => {
                let help = match TABLES.iter().find(|(table, _)| strsim::osa_distance(&plain(table), &spelling) <= 3) {
                    Some((table, _)) => format!("did you mean `{table}`?"),
                    None => "give particle_position, particle_velocity and particle_mass, or one array a column".into(),
                };
                return Err(Error::input(format!("unknown array {}", quoted(name))).help(help));
            }
        }
    }
    if !sources.iter().any(|source| source.columns.contains(&Column::Position(0))) {
        return Err(Error::input(format!("there is no array `{POSITIONS}`"))
            .help("add it, shaped (n, 3); a snapshot holds it if `output.particles` is true"));
    }
    Ok(sources)
}

impl Source<'_> {
    /// The number of particles, from the header alone.
    fn count(&self, npz: &Npz<impl Read + Seek>) -> Result<usize> {
        let shape = npz.shape(self.name)?;
        let help = match (self.columns.len(), &shape[..]) {
            (3, &[count, 3]) | (0 | 1, &[count] | &[count, 1] | &[1, count]) => return Ok(count),
            (3, [3]) | (0 | 1, []) => return Ok(1),
            (3, [3, _]) => "transpose it to (n, 3)",
            (3, _) => "give it the shape (n, 3)",
            _ => "give it one value for each particle",
        };
        Err(Error::input(format!("the array has the shape {shape:?}"))
            .at(format!("array {}", quoted(self.name)))
            .help(help))
    }
}
