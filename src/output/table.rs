//! A CSV file that grows by whole rows, each of which starts with its step.

use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::anchor::is_at;
use crate::error::{Error, Result};
use crate::files::write_whole;

pub struct GrowingTable {
    path: PathBuf,
    file: File,
    /// Bytes in whole rows.
    length: u64,
    header: Option<String>,
    pub last_step: Option<u64>,
}

impl GrowingTable {
    /// Creates the file, or drops its rows after a step and any row that was left half written.
    pub fn open(path: PathBuf, kept_step: Option<u64>) -> Result<Self> {
        let file = File::options().read(true).write(true).create(true).truncate(false).open(&path);
        let file = file.map_err(|error| Error::writing(&path, &error))?;
        let mut table = Self { path, file, length: 0, header: None, last_step: None };
        table.trim(kept_step).map_err(|error| Error::writing(&table.path, &error))?;
        Ok(table)
    }

    fn trim(&mut self, kept_step: Option<u64>) -> io::Result<()> {
        let (mut reader, mut bytes) = (BufReader::new(&self.file), Vec::new());
        while reader.read_until(b'\n', &mut bytes)? > 0 && bytes.ends_with(b"\n") {
            let line = String::from_utf8_lossy(&bytes);
            if self.header.is_none() {
                self.header = Some(line.trim_start_matches('\u{feff}').trim_end().into());
            } else if let Some(step) = line.split(',').next().and_then(|field| field.parse().ok()) {
                if Some(step) > kept_step {
                    break;
                }
                self.last_step = Some(step);
            }
            self.length += bytes.len() as u64;
            bytes.clear();
        }
        self.file.set_len(self.length)
    }

    /// Writes the header, or checks the one that is there.
    pub fn head(&mut self, header: &str) -> Result<()> {
        match &self.header {
            Some(held) if held == header => Ok(()),
            Some(_) => Err(Error::input("the table's columns are not those that this run writes")
                .at(self.path.display())
                .help("rename the file and resume; the run then begins a new one")),
            None => {
                self.header = Some(header.into());
                self.append(&format!("{header}\n"))
            }
        }
    }

    /// How many of these columns it takes: an older run's table lacks the last few.
    pub fn width_for(&self, names: &[&str]) -> usize {
        let held: Vec<&str> = self.header.iter().flat_map(|header| header.split(',')).collect();
        if !held.is_empty() && names.starts_with(&held) { held.len() } else { names.len() }
    }

    /// Adds all the rows or none.
    pub fn append(&mut self, rows: &str) -> Result<()> {
        let written = self.file.seek(SeekFrom::Start(self.length)).and_then(|_| self.file.write_all(rows.as_bytes()));
        if let Err(error) = written {
            // Should this fail too, a resumed run drops the broken row.
            let _ = self.file.set_len(self.length);
            return Err(Error::writing(&self.path, &error));
        }
        self.length += rows.len() as u64;
        Ok(())
    }

    /// Its file's name, and its bytes.
    pub fn size(&self) -> (String, u64) {
        (self.path.file_name().unwrap_or_default().to_string_lossy().into(), self.length)
    }

    /// An editor saves a new file under the name, and later rows would go to one that has none. This writes the table
    /// again, sets the other file aside, and returns what to tell the user.
    pub fn reclaim(&mut self, folder: &Path, step: u64) -> Result<Option<String>> {
        let (name, _) = self.size();
        self.path = folder.join(&name);
        if is_at(&self.file, &self.path) {
            return Ok(None);
        }
        let mut news = format!("{name} was replaced or removed during the run, and has been written again");
        if self.path.exists() {
            let aside = format!("{name}.at_step_{step}");
            fs::rename(&self.path, folder.join(&aside)).map_err(|error| Error::writing(&self.path, &error))?;
            news += &format!("; the file in its place is now {aside}");
        }
        write_whole(&self.path, |copy| {
            (&self.file).rewind()?;
            io::copy(&mut (&self.file).take(self.length), copy).map(drop)
        })?;
        *self = Self::open(self.path.clone(), Some(u64::MAX))?;
        Ok(Some(news))
    }

    pub fn sync(&self) -> Result<()> {
        self.file.sync_data().map_err(|error| Error::writing(&self.path, &error))
    }
}

/// Adds a comma and the shortest text that reads back as the same number. It always reads as a float.
pub fn push_float(row: &mut String, value: f64) {
    // Writing to a string cannot fail.
    let _ = write!(row, ",{value:?}");
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn later_and_broken_rows_are_dropped() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("table.csv");
        for (text, kept) in [
            ("step,a\n0,1\n5,2\n5,3\n9,4\n", "step,a\n0,1\n5,2\n5,3\n"),
            ("step,a\r\n0,1\r\n1", "step,a\r\n0,1\r\n"),
            ("ste", "step,a\n"),
        ] {
            std::fs::write(&path, text).unwrap();
            let mut table = GrowingTable::open(path.clone(), Some(5)).unwrap();
            table.head("step,a").unwrap();
            table.append("6,7\n").unwrap();
            assert_eq!(std::fs::read_to_string(&path).unwrap(), format!("{kept}6,7\n"));
            assert!(table.head("step,b").is_err());
        }
    }
}
