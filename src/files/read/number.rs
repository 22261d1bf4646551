//! Numbers as programs and spreadsheets spell them.

use super::cells::Separator;
use super::file;
use super::file::quoted;
use crate::error::{Error, Result};

/// Also reads a decimal comma, a typeset minus, and Fortran's `1.5D+02` and `1.5-102`.
fn parse(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| {
        let respell = |c| match c {
            ',' => '.',
            'd' | 'D' | 'q' | 'Q' => 'e',
            '\u{2212}' | '\u{2013}' => '-',
            _ => c,
        };
        let text: String = cell.chars().map(respell).collect();
        text.parse().ok().or_else(|| {
            // Fortran drops the letter only before an exponent of three digits.
            let (mantissa, exponent) = text.split_at(text.rfind(['+', '-'])?);
            let is_fortran = mantissa.contains('.') && exponent.len() == 4 && !exponent[1..].starts_with('0');
            format!("{mantissa}e{exponent}").parse().ok().filter(|_| is_fortran)
        })
    })
}

pub fn is_number(cell: &str) -> bool {
    parse(cell).is_some()
}

/// Reads a file's numbers, and sees to it that its commas and points can mean only one thing.
#[derive(Default)]
pub struct NumberReader {
    /// The first cell with each mark, and its line.
    point: Option<(String, usize)>,
    comma: Option<(String, usize)>,
    comma_is_decimal: bool,
}

impl NumberReader {
    pub fn read(&mut self, cell: &str, line: usize) -> Result<f64> {
        if cell.is_empty() {
            return Err(Error::input("the value is missing").help("fill it in, or remove this row"));
        }
        let value = parse(cell).ok_or_else(|| {
            Error::input(format!("{} is not a number", quoted(cell)))
                .help("write a plain number such as 1.5e-3, with no unit or thousands separator; start a note with #")
        })?;
        if !value.is_finite() {
            return Err(
                Error::input(format!("{} is not a finite number", quoted(cell))).help("correct or remove this row")
            );
        }
        if cell.contains('.') {
            self.point.get_or_insert_with(|| (cell.into(), line));
        } else if let Some((whole, fraction)) = cell.split_once(',') {
            self.comma.get_or_insert_with(|| (cell.into(), line));
            let whole = whole.trim_start_matches(|c: char| !c.is_ascii_digit());
            let could_be_thousands = (1..=3).contains(&whole.len())
                && !whole.starts_with('0')
                && fraction.len() == 3
                && fraction.bytes().all(|byte| byte.is_ascii_digit());
            self.comma_is_decimal |= !could_be_thousands;
        }
        Ok(value)
    }

    /// Call after the last cell. Semicolons are the sign of a spreadsheet that writes decimal commas.
    pub fn check_marks(&self, separator: Separator) -> Result<()> {
        let Some((comma, line)) = &self.comma else { return Ok(()) };
        let cause = match &self.point {
            Some((point, other)) => {
                format!("{} has a comma, but {} on line {other} has a point", quoted(comma), quoted(point))
            }
            None if self.comma_is_decimal || separator == Separator::SEMICOLON => return Ok(()),
            None => format!("the comma in {} could mark decimals or thousands", quoted(comma)),
        };
        Err(Error::input(cause)
            .at(file::line(*line))
            .help("write every number with a decimal point and no thousands separator"))
    }
}
