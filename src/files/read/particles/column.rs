//! What a column's name means.

use super::ParticleRow;
use crate::error::{Error, Result};
use crate::files::read::file::quoted;
use crate::mesh::Geometry;

const GEOMETRIES: [Geometry; 3] = [Geometry::Cartesian, Geometry::Cylindrical, Geometry::Spherical];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    Position(usize),
    Velocity(usize),
    Mass,
    Species,
    /// Any other, which is not read.
    Extra,
}

impl Column {
    fn all() -> impl Iterator<Item = Self> {
        (0..3).map(Self::Position).chain((0..3).map(Self::Velocity)).chain([Self::Mass])
    }

    /// The name in the geometry's own words comes first.
    fn spellings(self, geometry: Geometry) -> Vec<String> {
        let axes = geometry.axis_names();
        match self {
            Self::Position(a) => vec![axes[a].to_owned(), format!("x{}", a + 1)],
            Self::Velocity(a) => vec![format!("v{}", axes[a]), format!("v{}", a + 1), format!("vx{}", a + 1)],
            Self::Mass => vec!["mass".to_owned()],
            Self::Species => vec!["species".to_owned()],
            Self::Extra => vec!["id".to_owned()],
        }
    }

    pub fn name(self, geometry: Geometry) -> String {
        self.spellings(geometry).swap_remove(0)
    }

    fn find(name: &str, geometry: Geometry) -> Option<Self> {
        let name = plain(name);
        Self::all()
            .chain([Self::Species, Self::Extra])
            .find(|column| column.spellings(geometry).iter().any(|known| known.eq_ignore_ascii_case(&name)))
    }

    /// Whether the name is a column in some geometry.
    pub fn is_name(name: &str) -> bool {
        GEOMETRIES.iter().any(|&geometry| Self::find(name, geometry).is_some())
    }

    /// The columns of a table, none twice, with a position among them. An empty name is no column, and one that
    /// looks meant for a known column is refused.
    pub fn parse_all(names: &[&str], geometry: Geometry) -> Result<Vec<Option<Self>>> {
        let mut columns = Vec::new();
        for &name in names {
            let mut column = Self::find(name, geometry);
            if column.is_none() && !name.is_empty() {
                if let Some(advice) = advice(name, geometry) {
                    return Err(Error::input(format!("unknown column {}", quoted(name))).help(advice));
                }
                column = Some(Self::Extra);
            }
            if let Some(earlier) = column
                .filter(|&column| column != Self::Extra)
                .and_then(|_| columns.iter().position(|&other| other == column))
            {
                return Err(Error::input(format!(
                    "{} and {} are the same column",
                    quoted(names[earlier]),
                    quoted(name)
                ))
                .help("remove or rename one of them"));
            }
            columns.push(column);
        }
        if !columns.iter().any(|column| matches!(column, Some(Self::Position(_)))) {
            return Err(Error::input("no column gives a position").help(known_columns(geometry)));
        }
        Ok(columns)
    }

    /// Those among a table's names that mean nothing here.
    pub fn unknown(names: &[&str], geometry: Geometry) -> Vec<String> {
        names
            .iter()
            .filter(|name| !name.is_empty() && Self::find(name, geometry).is_none())
            .map(|name| quoted(name))
            .collect()
    }

    pub fn store(self, row: &mut ParticleRow, value: f64) -> Result<()> {
        if !value.is_finite() {
            return Err(Error::input(format!("{value} is not a finite number")).help("correct or remove this particle"));
        }
        match self {
            Self::Position(a) => row.position[a] = value,
            Self::Velocity(a) => row.velocity[a] = value,
            Self::Species | Self::Extra => {}
            Self::Mass if value >= 0.0 => row.mass = value,
            Self::Mass => {
                return Err(Error::input(format!("the mass {value:?} is negative")).help("give a mass of zero or more"));
            }
        }
        Ok(())
    }
}

/// A name without its case, underscores and spaces, and with Greek letters spelt out.
pub fn plain(name: &str) -> String {
    let letters: String = name.chars().filter(|&c| c != '_' && !c.is_whitespace()).take(64).collect();
    letters.to_lowercase().replace(['φ', 'ϕ'], "phi").replace(['θ', 'ϑ'], "theta")
}

pub fn known_columns(geometry: Geometry) -> String {
    let names: Vec<_> = Column::all().map(|column| column.name(geometry)).collect();
    format!("the columns on this grid are {} (or x1 x2 x3 v1 v2 v3)", names.join(" "))
}

pub fn several_species() -> Error {
    Error::input("the file holds several dust species")
        .help("save each species in its own file, and give each its own [[dust]] table")
}

/// None if the name is like no column's.
fn advice(name: &str, geometry: Geometry) -> Option<String> {
    let known = known_columns(geometry);
    if Column::is_name(name) {
        return Some(format!("it belongs to another geometry, so convert the values; {known}"));
    }
    if name.starts_with("arr_") {
        return Some(format!("name the arrays, as in numpy.savez(file, x1=..., v1=...); {known}"));
    }
    if name.contains(['[', '(', '/']) {
        return Some(format!("values are in code units, so convert them and remove the unit; {known}"));
    }
    let name = plain(name);
    let names = Column::all().map(|column| column.name(geometry));
    let nearest =
        names.map(|known| (strsim::jaro_winkler(&name, &plain(&known)), known)).max_by(|a, b| a.0.total_cmp(&b.0));
    nearest.filter(|(likeness, _)| *likeness > 0.75).map(|(_, nearest)| format!("did you mean `{nearest}`? {known}"))
}
