//! Text files with a name and its values on each line, as all the codes keep their parameters.

use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::files::read::{open, quoted, read_limited};
use crate::import::request::refusal;

pub struct Parameters {
    path: PathBuf,
    pub text: String,
}

impl Parameters {
    pub fn read(path: PathBuf) -> Result<Self> {
        const MOST_BYTES: u64 = 1 << 28;
        let bytes = read_limited(open(&path)?, &path, MOST_BYTES)?;
        Ok(Self { text: String::from_utf8_lossy(&bytes).into_owned(), path })
    }

    /// None if there is no such file.
    pub fn find(path: PathBuf) -> Result<Option<Self>> {
        path.exists().then(|| Self::read(path)).transpose()
    }

    pub fn refusal(&self, cause: impl Into<String>) -> Error {
        refusal(&self.path, cause, "use the file as it was in the run")
    }

    /// The words of each line.
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Vec<&str>> {
        self.text.lines().map(|line| line.split_whitespace().collect())
    }

    /// The words after these, on the first line that starts with them.
    pub fn after(&self, start: &[&str]) -> Option<Vec<&str>> {
        self.rows().find(|row| row.starts_with(start)).map(|row| row[start.len()..].to_vec())
    }

    pub fn word(&self, start: &[&str]) -> Option<&str> {
        self.after(start)?.first().copied()
    }

    /// Which axes are periodic or shear-periodic, by the `[Boundary]` of idefix.ini or pluto.ini. One without an entry is
    /// left out of the grid.
    pub fn periodic(&self) -> Option<[bool; 3]> {
        let ends = [1, 2, 3].map(|k| self.word(&[&format!("X{k}-beg")]));
        ends[0].map(|_| ends.map(|end| matches!(end, None | Some("periodic" | "shearingbox"))))
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>> {
        self.word(&[name]).map(|word| self.parse(word)).transpose()
    }

    pub fn parse(&self, word: &str) -> Result<f64> {
        let number = word.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| self.refusal(format!("{} is not a number", quoted(word))))
    }
}
