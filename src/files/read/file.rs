//! Opening a user's file, and naming it in errors.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use indicatif::HumanBytes;

use crate::error::{Error, Result};

pub fn open(path: &Path) -> Result<File> {
    if path.is_dir() {
        return Err(Error::input("this is a folder, not a file").at(path.display()).help("give the path of a file"));
    }
    File::open(path).map_err(|error| unreadable(path, &error))
}

/// The whole file. The limit is checked before reading, and again afterwards because a pipe has no size.
pub fn read_limited(file: File, path: &Path, limit: u64) -> Result<Vec<u8>> {
    let size = file.metadata().map_err(|error| unreadable(path, &error))?.len();
    check_size(size, limit).map_err(|error| in_file(error, path))?;
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(limit + 1).read_to_end(&mut bytes).map_err(|error| unreadable(path, &error))?;
    check_size(bytes.len() as u64, limit).map_err(|error| in_file(error, path))?;
    Ok(bytes)
}

pub fn check_size(size: u64, limit: u64) -> Result<()> {
    if size <= limit {
        return Ok(());
    }
    Err(Error::input(format!("the file is larger than the limit of {}", HumanBytes(limit)))
        .help("check that this is the right file; large tables of particles belong in an npz file"))
}

pub fn unreadable(path: &Path, error: &io::Error) -> Error {
    let (cause, help) = match error.kind() {
        io::ErrorKind::NotFound => ("there is no such file".to_owned(), "check the spelling and the folder"),
        _ => (format!("cannot read the file: {error}"), "check that you may read it"),
    };
    Error::input(cause).at(path.display()).help(help)
}

/// The place of an error in text whose file is not known yet.
pub fn line(number: usize) -> String {
    format!("line {number}")
}

/// Adds the file to an error's place: `file:line`, or `file, array`.
pub fn in_file(error: Error, path: &Path) -> Error {
    let within = error.place.as_deref().map_or(String::new(), |place| {
        place.strip_prefix("line ").map_or_else(|| format!(", {place}"), |number| format!(":{number}"))
    });
    error.at(format!("{}{within}", path.display()))
}

/// A user's text in backquotes, short and free of control characters.
pub fn quoted(text: &str) -> String {
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = characters.by_ref().take(60).collect();
    format!("`{start}{}`", if characters.next().is_some() { "..." } else { "" })
}
