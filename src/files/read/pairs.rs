//! A table of two columns: an abscissa and a value.

use std::io::{BufReader, Read, Seek};
use std::path::Path;

use super::cells::{Line, Separator, lines, words};
use super::number::is_number;
use super::particles::is_zip;
use super::table::Heading;
use super::text::decode_table;
use super::{MAX_CSV_BYTES, Npz, file};
use crate::error::{Error, Result};

/// The rows lie among the tables that every block holds.
const MOST_ROWS: usize = 4096;
/// What the abscissa may be called in an npz file of two arrays.
const ABSCISSAS: [&str; 8] = ["arr_0", "x", "R", "r", "radius", "t", "time", "theta"];

/// The rows in rising order of the abscissa. The file's content, not its name, says whether it is CSV or npz.
pub fn read_pairs(path: &Path) -> Result<Vec<[f64; 2]>> {
    let mut source = file::open(path)?;
    let rows = if is_zip(&mut source).map_err(|error| file::unreadable(path, &error))? {
        Npz::new(BufReader::new(source)).and_then(|npz| from_npz(&npz)).map(|rows| (rows, Vec::new()))
    } else {
        decode_table(&file::read_limited(source, path, MAX_CSV_BYTES)?).and_then(|text| from_csv(&text))
    };
    rows.and_then(ordered).map_err(|error| file::in_file(error, path))
}

fn could_be_a_row(cells: &[&str]) -> bool {
    let looks_numeric = |cell: &&str| {
        (cell.contains('.') && cell.contains(|c: char| c.is_ascii_digit()))
            || cell.trim().starts_with(|c: char| c.is_ascii_digit())
    };
    match cells {
        [first, second] => is_number(first) || is_number(second) || cells.iter().all(looks_numeric),
        _ => {
            cells.iter().filter(|cell| is_number(cell)).count() >= 2 && cells.iter().take(2).any(|cell| is_number(cell))
        }
    }
}

/// The rows begin with the first line of numbers alone, or with damaged ones just above it. Columns need no names.
fn heading(text: &str) -> Heading {
    let is_whole = |line: &Line| words(line.text).all(is_number);
    let above = lines(text).filter(|line| !line.is_comment).take_while(|line| !is_whole(line));
    let above: Vec<Line> = above.take(MOST_ROWS).collect();
    let usual = lines(text).find(|line| !line.is_comment && is_whole(line)).map(|row| Separator::of_row(row.text));
    let is_damaged = |line: &&Line| {
        let mut separators = usual.into_iter().chain([Separator::of_row(line.text)]);
        separators.any(|separator| could_be_a_row(&separator.reader().split(line.text)))
    };
    let end = above.iter().rev().find(|line| !is_damaged(line)).map_or(0, |line| line.number);
    Heading { end, separator: Separator::Blanks, columns: 2, source: "a table of a function has".into() }
}

/// Also returns each row's line.
fn from_csv(text: &str) -> Result<(Vec<[f64; 2]>, Vec<usize>)> {
    let (heading, mut rows, mut places) = (heading(text), Vec::new(), Vec::new());
    let above: Vec<&str> = lines(text).take_while(|line| line.number <= heading.end).map(|line| line.text).collect();
    let repeats = |line: Line| Ok(!words(line.text).all(is_number) && above.contains(&line.text));
    heading.read_rows(text, repeats, |line, cells, numbers| {
        rows.push([numbers.read(cells[0], line)?, numbers.read(cells[1], line)?]);
        places.push(line);
        Ok(())
    })?;
    Ok((rows, places))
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

/// `lines` are those of the rows, in a text.
fn ordered((mut rows, lines): (Vec<[f64; 2]>, Vec<usize>)) -> Result<Vec<[f64; 2]>> {
    if !(2..=MOST_ROWS).contains(&rows.len()) {
        return Err(Error::input(format!("the table has {} rows", rows.len()))
            .help(format!("give it from 2 to {MOST_ROWS}; the curve through them is smooth")));
    }
    let fault = |row: usize, cause: &str, help: &str| {
        let error = Error::input(format!("row {} {cause}", row + 1)).help(help);
        Err(lines.get(row).into_iter().fold(error, |error, &line| error.at(file::line(line))))
    };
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
        for text in [
            "R,sigma\n1,2.5\n3,4\n",
            "# R sigma\n 3.0  4\n 1.0  2.5\n",
            "R;S\r\n1;2,5\r\n3;4\r\n",
            "1\t2.5\n3\t4",
            "sep=;\nR;S\n1;2,5\n;\n3;4\n",
            "Surface density at 5 Myr\n\nRun 12\nR [au],Sigma [g/cm2]\n1,2.5\n,\n\n3,4\n",
            "Disk of 2024, model 3,,\n1,2.5,\n3,4,\n",
            "R|S\n1|2.5\nR|S\n3|4\n",
            "\"R\", \"S\"\n\"1\", \"2,5\" \n'3', 4\n",
            "R\tS\n1,0\t2,5\n3,0\t4,0\n",
        ] {
            assert_eq!(read(text).unwrap(), [[1.0, 2.5], [3.0, 4.0]], "{text}");
        }
    }

    #[test]
    fn a_faulty_table_is_refused_by_its_line() {
        assert!(read("1,2\n").unwrap_err().cause.contains("1 rows"));
        for (text, words, line) in [
            ("1,2\n2,3,4\n", "fills 3", 2),
            ("R,S\n1,2\n2,3\n2,4\n", "row 3 is out of order", 4),
            ("1,2\n1,3\n", "row 2 is out of order", 2),
            ("1,2\nx,3\n4,5\n", "x", 2),
            ("O.0,9\n1,2\n3,4\n", "O.0", 1),
            ("R,S\nO.0,l.5\n1,2\n3,4\n", "O.0", 2),
            ("R S\n0.5 n/a\n1 2\n3 4\n", "n/a", 2),
            ("R,S\nabout 0.5,2.5\n1,2\n3,4\n", "about", 2),
            ("R S\nabout 0.5 2.5\n1 2\n3 4\n", "about", 2),
            ("R,S\n1 au,1.5 g\n2,2\n3,4\n", "1 au", 2),
            ("R,S\n1,2\n\"2,3\n4,5\n", "fills 1", 3),
            ("R,S\n0.5,\n1,2\n3,4\n", "missing", 2),
        ] {
            let error = read(text).unwrap_err();
            assert!(error.cause.contains(words) && error.place == Some(file::line(line)), "{text}: {error}");
        }
    }
}
