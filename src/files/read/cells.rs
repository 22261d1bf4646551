//! Splitting a line of a table into its cells.

use std::io::{Cursor, SeekFrom};

/// No table of particles is this wide, so one filled cell past this many is enough to refuse a line.
const MAX_CELLS: usize = 256;

/// What a spreadsheet writes for a failed formula. These are values, not comments.
const SPREADSHEET_ERRORS: [&str; 11] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!", "#SPILL!", "#NV", "#WERT!", "#ZAHL!"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    Mark(char),
    /// Any run of spaces and tabs.
    Blanks,
}

impl Separator {
    pub const COMMA: Self = Self::Mark(',');
    pub const SEMICOLON: Self = Self::Mark(';');
    pub const TAB: Self = Self::Mark('\t');

    pub fn of_header(line: &str) -> Self {
        [';', '|', ','].into_iter().find(|&mark| line.contains(mark)).map_or(Self::Blanks, Self::Mark)
    }

    /// Commas separate unless they stand inside numbers that something else separates, as in `1,5 2,5`.
    pub fn of_row(line: &str) -> Self {
        match Self::of_header(line) {
            Self::COMMA if Self::COMMA.reader().split(line).iter().any(|cell| cell.contains(char::is_whitespace)) => {
                Self::Blanks
            }
            separator => separator,
        }
    }

    fn mark(self) -> char {
        if let Self::Mark(mark) = self { mark } else { ' ' }
    }

    /// The csv crate knows no runs of blanks and no padding before a quote, and sets no limit on a line's cells.
    fn tidy(self, line: &str, most_cells: usize, tidied: &mut String) {
        let pieces = line.split(|c: char| c == self.mark() || (self == Self::Blanks && c.is_whitespace()));
        let pieces = pieces.filter(|piece| self != Self::Blanks || !piece.is_empty()).enumerate();
        let pieces = pieces.filter(|&(n, piece)| n < most_cells || !unquoted(piece).is_empty());
        tidied.clear();
        for (_, piece) in pieces.take(most_cells.saturating_add(1)) {
            let bare = piece.trim_start_matches(is_padding);
            tidied.push_str(if bare.starts_with('"') { bare } else { piece });
            tidied.push(self.mark());
        }
        tidied.pop();
    }

    pub fn reader(self) -> CellReader {
        CellReader::new(self, MAX_CELLS)
    }
}

/// It takes one line at a time, so that a quote left open cannot swallow the rows below.
pub struct CellReader {
    separator: Separator,
    most_cells: usize,
    csv: csv::Reader<Cursor<String>>,
    record: csv::StringRecord,
}

impl CellReader {
    /// For the tables that a run writes, which may have any width.
    pub fn of_results() -> Self {
        Self::new(Separator::COMMA, usize::MAX)
    }

    fn new(separator: Separator, most_cells: usize) -> Self {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(separator.mark() as u8).has_headers(false).flexible(true);
        Self { separator, most_cells, csv: builder.from_reader(Cursor::default()), record: csv::StringRecord::new() }
    }

    /// Cells without their padding and quotes. Empty cells at the end are dropped.
    pub fn split(&mut self, line: &str) -> Vec<&str> {
        self.separator.tidy(line, self.most_cells, self.csv.get_mut().get_mut());
        let mark = self.separator.mark();
        let mut cells: Vec<_> = if has_text_after_quote(self.csv.get_ref().get_ref(), mark) {
            self.csv.get_ref().get_ref().split(mark).map(unquoted).collect()
        } else {
            let rewound = self.csv.seek_raw(SeekFrom::Start(0), csv::Position::new());
            rewound.and_then(|()| self.csv.read_record(&mut self.record)).expect("text in memory can be read");
            self.record.iter().map(unquoted).collect()
        };
        while cells.last() == Some(&"") {
            cells.pop();
        }
        cells
    }
}

/// The csv crate would join such text to the quoted part, and read `"1"5` as 15. With its quotes, it is no number.
fn has_text_after_quote(line: &str, mark: char) -> bool {
    let mut after_closing = line.split('"').step_by(2).skip(1);
    after_closing.any(|text| text.chars().take_while(|&c| c != mark).any(|c| !is_padding(c)))
}

fn unquoted(cell: &str) -> &str {
    let cell = cell.trim_matches(is_padding);
    let inside = ['"', '\''].into_iter().find_map(|quote| cell.strip_prefix(quote)?.strip_suffix(quote));
    inside.map_or(cell, |inside| inside.trim_matches(is_padding))
}

/// Blanks, and the invisible marks that pasting or joining files leaves behind.
fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}')
}

fn is_filler(c: char) -> bool {
    is_padding(c) || matches!(c, ',' | ';' | '|' | '"')
}

/// A line's words, whatever separates them.
pub fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(is_filler).filter(|word| !word.is_empty()).map(unquoted).take(MAX_CELLS)
}

#[derive(Clone, Copy, Debug)]
pub struct Line<'a> {
    pub number: usize,
    /// Without the `#` of a comment line, or the comment that ends another line.
    pub text: &'a str,
    pub is_comment: bool,
}

/// The lines that hold more than separators, or the fence of a table pasted from Markdown.
pub fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    text.lines().zip(1..).filter_map(|(line, number)| {
        let mut hashes = line.match_indices('#').map(|(at, _)| at);
        let comment = hashes.find(|&at| !SPREADSHEET_ERRORS.iter().any(|error| line[at..].starts_with(error)));
        let (content, comment) = line.split_at(comment.unwrap_or(line.len()));
        let is_comment = content.chars().all(is_filler);
        let text = if is_comment { comment.trim_start_matches('#') } else { content };
        let is_blank = text.chars().all(|c| is_filler(c) || c == '`');
        (!is_blank).then_some(Line { number, text, is_comment })
    })
}

#[cfg(test)]
mod tests {
    use super::super::number::is_number;
    use super::*;

    #[test]
    fn text_after_a_closing_quote_makes_no_number() {
        for (separator, line) in [
            (Separator::COMMA, r#""1"5,2"#),
            (Separator::COMMA, r#"2,"1,5"3"#),
            (Separator::COMMA, r#"""5,2"#),
            (Separator::SEMICOLON, r#"2; "1"e3"#),
            (Separator::Blanks, r#""1"5 2"#),
        ] {
            assert!(!separator.reader().split(line).into_iter().all(is_number), "{line}");
        }
        assert_eq!(Separator::COMMA.reader().split(r#""1,5" , "a ""b"" c",2"#), ["1,5", r#"a "b" c"#, "2"]);
        assert_eq!(Separator::Blanks.reader().split(r#""1"  "a b" 2"#), ["1", "a b", "2"]);
    }
}
