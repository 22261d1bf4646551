//! Particles from a text table.

use super::column::{Column, several_species};
use super::header::Header;
use super::{ParticleRow, check_count};
use crate::error::{Error, Result};
use crate::input::cells::{Line, Separator, lines};
use crate::input::file::{self, quoted};
use crate::input::number::NumberReader;
use crate::mesh::Geometry;

pub(super) fn rows(text: &str, geometry: Geometry, unknown: &mut Vec<String>) -> Result<Vec<ParticleRow>> {
    let header = Header::find(text, geometry)?;
    unknown.clone_from(&header.unknown);
    let body = lines(text).skip_while(|line| line.number <= header.line.number);
    let mut data = body.clone().filter(|line| !line.is_comment);
    let most = data.clone().count();
    check_count(most)?;
    let separator = data.next().map_or(header.separator, |first| row_separator(&header, first.text));

    let mut table = Table { header: &header, geometry, separator, numbers: NumberReader::default(), species: None };
    let mut rows = Vec::with_capacity(most);
    for line in body {
        let at_line = |error: Error| error.at(file::line(line.number));
        if header.is_repeated_by(line) {
            table.check_repeated_header(line).map_err(at_line)?;
        } else if !line.is_comment {
            rows.push(table.row(line).map_err(at_line)?);
        }
    }
    table.numbers.check_marks(separator)?;
    check_count(rows.len())?;
    Ok(rows)
}

/// numpy.savetxt writes its header as given, so the rows may be separated differently.
fn row_separator(header: &Header, first_row: &str) -> Separator {
    match header.separator {
        Separator::Mark(mark) if first_row.contains(mark) && !first_row.contains(';') => header.separator,
        _ => Separator::of_row(first_row),
    }
}

struct Table<'a> {
    header: &'a Header<'a>,
    geometry: Geometry,
    separator: Separator,
    numbers: NumberReader<'a>,
    species: Option<&'a str>,
}

impl<'a> Table<'a> {
    fn row(&mut self, line: Line<'a>) -> Result<ParticleRow> {
        let (mut cells, columns) = (self.separator.split(line.text), &self.header.columns);
        // Marks show which cells are empty, so the error can name the column.
        if matches!(self.separator, Separator::Mark(mark) if line.text.trim_end().ends_with(mark)) {
            cells.resize(cells.len().max(columns.len()), "");
        }
        if cells.len() != columns.len() {
            let help = if self.separator == Separator::COMMA && cells.len() > columns.len() {
                "name every column; if these are decimal commas, write points or separate the columns with semicolons"
            } else {
                "give one value for each column, separated in the same way on every line; start a note with #"
            };
            let (row, header) = (quoted(line.text.trim()), self.header.line.number);
            let cause = format!(
                "{row} fills {} of the table's columns, but line {header} names {}",
                cells.len(),
                columns.len()
            );
            return Err(Error::input(cause).help(help));
        }
        let mut row = ParticleRow::ABSENT;
        for (cell, column) in cells.into_iter().zip(columns) {
            let Some(column) = column else {
                if cell.is_empty() {
                    continue;
                }
                return Err(Error::input(format!("{} stands in a column without a name", quoted(cell)))
                    .help("name or remove the column; pandas leaves out its index with index=False"));
            };
            match column {
                Column::Species if *self.species.get_or_insert(cell) != cell => return Err(several_species()),
                Column::Species | Column::Extra => continue,
                _ => {}
            }
            let value = match cell {
                "" => Err(Error::input("the value is missing").help("fill it in, or remove this particle")),
                _ => self.numbers.read(cell, line.number),
            };
            value.and_then(|value| column.store(&mut row, value)).map_err(|error| Error {
                cause: format!("in column `{}`, {}", column.name(self.geometry), error.cause),
                ..error
            })?;
        }
        Ok(row)
    }

    fn check_repeated_header(&self, line: Line) -> Result<()> {
        if Header::parse(line, self.geometry)?.columns == self.header.columns {
            return Ok(());
        }
        let first = self.header.line.number;
        Err(Error::input(format!("the header {} differs from that on line {first}", quoted(line.text.trim())))
            .help("keep one header, and put every row in its order"))
    }
}
