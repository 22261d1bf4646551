//! A table of two columns: an abscissa and a value.

use std::io::{BufReader, Read, Seek};
use std::path::Path;

use super::cells::{Separator, lines, words};
use super::number::{NumberReader, is_number};
use super::particles::is_zip;
use super::{MAX_CSV_BYTES, Npz, decode, file};
use crate::error::{Error, Result};

/// The rows lie among the tables that every block holds.
const MOST_ROWS: usize = 4096;
/// What the abscissa may be called in an npz file of two arrays.
const ABSCISSAS: [&str; 8] = ["arr_0", "x", "R", "r", "radius", "t", "time", "theta"];

/// The rows in rising order of the abscissa. The file's content, not its name, says whether it is CSV or npz.
pub(crate) fn read_pairs(path: &Path) -> Result<Vec<[f64; 2]>> {
    let mut source = file::open(path)?;
    let rows = if is_zip(&mut source).map_err(|error| file::unreadable(path, &error))? {
        Npz::new(BufReader::new(source)).and_then(|npz| from_npz(&npz))
    } else {
        decode(&file::read_limited(source, path, MAX_CSV_BYTES)?).and_then(|text| from_csv(&text))
    };
    rows.and_then(ordered).map_err(|error| file::in_file(error, path))
}

fn from_csv(text: &str) -> Result<Vec<[f64; 2]>> {
    let mut lines = lines(text).filter(|line| !line.is_comment).peekable();
    let is_heading = |text: &str| !words(text).next().is_some_and(is_number);
    lines.next_if(|line| is_heading(line.text));
    let separator = lines.peek().map_or(Separator::COMMA, |line| Separator::of_row(line.text));
    let (mut numbers, mut rows) = (NumberReader::default(), Vec::new());
    for line in lines {
        let cells = separator.split(line.text);
        let [abscissa, value] = cells[..] else {
            return Err(Error::input(format!("the row has {} cells, and a table has two columns", cells.len()))
                .at(format_args!("line {}", line.number))
                .help("give each row an abscissa and a value, and nothing else"));
        };
        rows.push([numbers.read(abscissa, line.number)?, numbers.read(value, line.number)?]);
    }
    numbers.check_marks(separator).map(|()| rows)
}

fn from_npz<R: Read + Seek>(npz: &Npz<R>) -> Result<Vec<[f64; 2]>> {
    let names = npz.names();
    let known: Vec<usize> = (0..names.len()).filter(|&k| ABSCISSAS.contains(&names[k].as_str())).collect();
    let abscissa = (known.len() == 1).then(|| known[0]);
    match (&names[..], abscissa) {
        ([name], _) if matches!(npz.shape(name)?[..], [_, 2]) => {
            return Ok(npz.floats(name)?.values.chunks(2).map(|row| [row[0], row[1]]).collect());
        }
        ([_, _], Some(first)) => {
            let (x, y) = (npz.floats(&names[first])?, npz.floats(&names[1 - first])?);
            if x.shape.len() == 1 && x.shape == y.shape {
                return Ok(x.values.into_iter().zip(y.values).map(<[f64; 2]>::from).collect());
            }
        }
        _ => {}
    }
    Err(Error::input("the archive does not show which array is the abscissa and which the value")
        .help("save one array of shape (N, 2), or two of one length named x and y"))
}

fn ordered(mut rows: Vec<[f64; 2]>) -> Result<Vec<[f64; 2]>> {
    if !(2..=MOST_ROWS).contains(&rows.len()) {
        return Err(Error::input(format!("the table has {} rows", rows.len()))
            .help(format!("give it from 2 to {MOST_ROWS}; the curve through them is smooth")));
    }
    let fault = |row: usize, cause: &str, help: &str| Err(Error::input(format!("row {} {cause}", row + 1)).help(help));
    if let Some(row) = rows.iter().position(|row| !row.iter().all(|value| value.abs() < 1e300)) {
        return fault(row, "holds a value that is not finite", "remove the row, or give it numbers");
    }
    let direction = (rows[1][0] - rows[0][0]).signum();
    if let Some(row) = rows.windows(2).position(|pair| direction * (pair[1][0] - pair[0][0]) <= 0.0) {
        return fault(row + 1, "is out of order", "sort the rows by the first column, and let no value there repeat");
    }
    if direction < 0.0 {
        rows.reverse();
    }
    Ok(rows)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<[f64; 2]>> {
        from_csv(text).and_then(ordered)
    }

    #[test]
    fn a_table_reads_alike_however_it_was_saved() {
        for text in
            ["R,sigma\n1,2.5\n3,4\n", "# R sigma\n 3.0  4\n 1.0  2.5\n", "R;S\r\n1;2,5\r\n3;4\r\n", "1\t2.5\n3\t4"]
        {
            assert_eq!(read(text).unwrap(), [[1.0, 2.5], [3.0, 4.0]], "{text}");
        }
    }

    #[test]
    fn a_faulty_table_is_refused_by_its_row() {
        for (text, words) in [
            ("1,2\n", "1 rows"),
            ("1,2\n2,3,4\n", "3 cells"),
            ("1,2\n2,3\n2,4\n", "row 3 is out of order"),
            ("1,2\n1,3\n", "row 2 is out of order"),
            ("1,2\nx,3\n4,5\n", "x"),
        ] {
            assert!(read(text).unwrap_err().cause.contains(words), "{text}");
        }
    }
}
