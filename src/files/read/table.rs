//! The rows of a text table, for particles and for functions alike.

use super::cells::{Line, Separator, lines};
use super::file;
use super::file::quoted;
use super::number::NumberReader;
use crate::error::{Error, Result};

/// What the lines above the rows say of them.
pub struct Heading {
    /// The number of the last line that is not part of the rows.
    pub end: usize,
    /// The header's own.
    pub separator: Separator,
    pub columns: usize,
    /// Where that count comes from, to end a sentence.
    pub source: String,
}

impl Heading {
    pub fn body<'a>(&self, text: &'a str) -> impl Iterator<Item = Line<'a>> + Clone {
        lines(text).skip_while(|line| line.number <= self.end)
    }

    /// `repeats` tells whether a line is the header again, as when files were joined. `take` gets a row's line and its cells.
    pub fn read_rows(
        &self,
        text: &str,
        repeats: impl Fn(Line) -> Result<bool>,
        mut take: impl FnMut(usize, Vec<&str>, &mut NumberReader) -> Result<()>,
    ) -> Result<()> {
        let first = self.body(text).find(|line| !line.is_comment);
        let (separator, mut numbers) =
            (first.map_or(self.separator, |row| self.row_separator(row.text)), NumberReader::default());
        let mut reader = separator.reader();
        for line in self.body(text) {
            let mut read = || match repeats(line)? || line.is_comment {
                true => Ok(()),
                false => take(line.number, self.checked(reader.split(line.text), line.text, separator)?, &mut numbers),
            };
            read().map_err(|error| error.at(file::line(line.number)))?;
        }
        numbers.check_marks(separator)
    }

    /// numpy.savetxt writes its header as given, so the rows may be separated differently.
    fn row_separator(&self, first_row: &str) -> Separator {
        match self.separator {
            Separator::Mark(mark) if first_row.contains(mark) && !first_row.contains(';') => self.separator,
            _ => Separator::of_row(first_row),
        }
    }

    /// One cell for each column.
    fn checked<'a>(&self, mut cells: Vec<&'a str>, row: &str, separator: Separator) -> Result<Vec<&'a str>> {
        // Marks show which cells are empty, so the error can name the column.
        if matches!(separator, Separator::Mark(mark) if row.trim_end().ends_with(mark)) {
            cells.resize(cells.len().max(self.columns), "");
        }
        if cells.len() == self.columns {
            return Ok(cells);
        }
        let help = if separator == Separator::COMMA && cells.len() > self.columns {
            "name every column, or remove those to spare; if these are decimal commas, write points or separate the columns with semicolons"
        } else {
            "give one value for each column, separated in the same way on every line; start a note with #"
        };
        let (row, source) = (quoted(row.trim()), &self.source);
        Err(Error::input(format!("{row} fills {} of the table's columns, but {source} {}", cells.len(), self.columns))
            .help(help))
    }
}
