//! A CSV file of numbers that may still be growing.

use std::io::ErrorKind;
use std::path::Path;

use crate::error::{Error, Result};
use crate::files::CellReader;

#[derive(Clone, Debug, Default)]
pub struct CsvTable {
    pub names: Vec<String>,
    pub rows: Vec<Vec<f64>>,
}

impl CsvTable {
    /// Empty if there is no such file. A last line without its line end is being written, and is left out.
    pub fn open(path: &Path) -> Result<Self> {
        let bytes = match std::fs::read(path) {
            Ok(bytes) => bytes,
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Self::default()),
            Err(error) => return Err(Error::input(format!("cannot read the file: {error}")).at(path.display())),
        };
        let whole_lines = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        let (text, mut reader) = (encoding_rs::UTF_8.decode(&bytes[..whole_lines]).0, CellReader::of_results());
        let mut lines = text.lines().zip(1..).filter(|(line, _)| !line.is_empty());
        let header = lines.next().map_or("", |(line, _)| line);
        let names: Vec<String> = reader.split(header).into_iter().map(String::from).collect();
        let rows = lines.map(|(line, number)| {
            let row: Option<Vec<f64>> = reader.split(line).iter().map(|cell| cell.parse().ok()).collect();
            row.filter(|row| row.len() == names.len()).ok_or_else(|| {
                Error::input(format!("this line is not a row of {} numbers", names.len()))
                    .at(format_args!("{}:{number}", path.display()))
                    .help("mend or delete that line")
            })
        });
        Ok(Self { rows: rows.collect::<Result<_>>()?, names })
    }

    /// None if there is no such column, or no row.
    pub fn column(&self, name: &str) -> Option<Vec<f64>> {
        let place = self.names.iter().position(|held| held == name).filter(|_| !self.rows.is_empty())?;
        Some(self.rows.iter().map(|row| row[place]).collect())
    }
}
