//! Finding the line that names the columns, below any title and comments.

use super::column::{Column, known_columns};
use crate::error::{Error, Result};
use crate::files::read::cells::{Line, Separator, lines, words};
use crate::files::read::file;
use crate::files::read::number::is_number;
use crate::mesh::Geometry;

/// The most lines of titles and comments above the first particle.
const MAX_PREAMBLE_LINES: usize = 1000;

/// How many of a line's words are column names: none, some or all.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    Unnamed,
    Partial,
    Complete,
}

pub struct Header<'a> {
    pub line: Line<'a>,
    pub separator: Separator,
    /// `None` for a column without a name, which must stay empty.
    pub columns: Vec<Option<Column>>,
    pub unknown: Vec<String>,
}

impl<'a> Header<'a> {
    pub fn find(text: &'a str, geometry: Geometry) -> Result<Self> {
        let mut best: Option<(Likeness, Line)> = None;
        let mut first_row = None;
        for line in lines(text).take(MAX_PREAMBLE_LINES) {
            let likeness = likeness(line.text);
            if !line.is_comment {
                if likeness == Likeness::Complete {
                    return Self::parse(line, geometry);
                }
                // Below a header any number marks a row, so that a damaged row is never taken for a title.
                let below_header = best.is_some_and(|(likeness, _)| likeness == Likeness::Complete);
                if words(line.text).all(is_number) || (below_header && words(line.text).any(is_number)) {
                    first_row = Some(line);
                    break;
                }
            }
            let is_candidate = !line.is_comment || likeness > Likeness::Unnamed;
            if is_candidate && best.is_none_or(|(best, _)| likeness >= best) {
                best = Some((likeness, line));
            }
        }
        let help = format!("name the columns on a line above the numbers; {}", known_columns(geometry));
        match (best, first_row) {
            (Some((_, line)), _) => Self::parse(line, geometry),
            (None, Some(row)) => Err(Error::input("the table has no header").at(file::line(row.number)).help(help)),
            (None, None) => Err(Error::input("the file holds no table").help(help)),
        }
    }

    pub fn parse(line: Line<'a>, geometry: Geometry) -> Result<Self> {
        let separator = match Separator::of_header(line.text) {
            // A leading tab is a column without a name, such as an index, which must not shift the others.
            Separator::Blanks if !line.is_comment && line.text.starts_with('\t') => Separator::TAB,
            separator => separator,
        };
        let mut reader = separator.reader();
        let names = reader.split(line.text);
        let columns = Column::parse_all(&names, geometry).map_err(|error| error.at(file::line(line.number)))?;
        Ok(Self { line, separator, columns, unknown: Column::unknown(&names, geometry) })
    }

    /// Whether a line among the rows names columns again, as when files were joined.
    pub fn is_repeated_by(&self, line: Line) -> bool {
        words(line.text).next().is_some_and(|word| word.starts_with(char::is_alphabetic))
            && likeness(line.text) == Likeness::Complete
            && words(line.text).count() == self.columns.iter().flatten().count()
    }
}

fn likeness(line: &str) -> Likeness {
    if words(line).all(Column::is_name) {
        Likeness::Complete
    } else if words(line).any(Column::is_name) {
        Likeness::Partial
    } else {
        Likeness::Unnamed
    }
}
