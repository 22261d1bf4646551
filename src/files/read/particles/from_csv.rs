//! Particles from a text table.

use super::column::{Column, several_species};
use super::header::Header;
use super::{ParticleRow, check_count};
use crate::error::{Error, Result};
use crate::files::read::cells::Line;
use crate::files::read::file::quoted;
use crate::files::read::number::NumberReader;
use crate::files::read::table::Heading;
use crate::mesh::Geometry;

pub fn rows(text: &str, geometry: Geometry, unknown: &mut Vec<String>) -> Result<Vec<ParticleRow>> {
    let header = Header::find(text, geometry)?;
    unknown.clone_from(&header.unknown);
    let (end, columns) = (header.line.number, header.columns.len());
    let heading = Heading { end, separator: header.separator, columns, source: format!("line {end} names") };
    let most = heading.body(text).filter(|line| !line.is_comment).count();
    check_count(most)?;
    let (mut reader, mut rows) =
        (ParticleReader { header: &header, geometry, species: None }, Vec::with_capacity(most));
    let repeats = |line: Line| is_header_again(&header, line, geometry);
    heading
        .read_rows(text, repeats, |line, cells, numbers| reader.row(line, cells, numbers).map(|row| rows.push(row)))?;
    check_count(rows.len())?;
    Ok(rows)
}

struct ParticleReader<'a> {
    header: &'a Header<'a>,
    geometry: Geometry,
    species: Option<String>,
}

impl ParticleReader<'_> {
    fn row(&mut self, line: usize, cells: Vec<&str>, numbers: &mut NumberReader) -> Result<ParticleRow> {
        let mut row = ParticleRow::ABSENT;
        for (cell, column) in cells.into_iter().zip(&self.header.columns) {
            let Some(column) = column else {
                if cell.is_empty() {
                    continue;
                }
                return Err(Error::input(format!("{} stands in a column without a name", quoted(cell)))
                    .help("name or remove the column; pandas leaves out its index with index=False"));
            };
            match column {
                Column::Species if *self.species.get_or_insert_with(|| cell.into()) != cell => {
                    return Err(several_species());
                }
                Column::Species | Column::Extra => continue,
                _ => {}
            }
            numbers.read(cell, line).and_then(|value| column.store(&mut row, value)).map_err(|error| Error {
                cause: format!("in column `{}`, {}", column.name(self.geometry), error.cause),
                ..error
            })?;
        }
        Ok(row)
    }
}

fn is_header_again(header: &Header, line: Line, geometry: Geometry) -> Result<bool> {
    let is_header = header.is_repeated_by(line);
    if is_header && Header::parse(line, geometry)?.columns != header.columns {
        let first = header.line.number;
        return Err(Error::input(format!("the header {} differs from that on line {first}", quoted(line.text.trim())))
            .help("keep one header, and put every row in its order"));
    }
    Ok(is_header)
}
