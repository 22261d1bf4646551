//! No command replaces or removes a file that the program did not write, or that was changed since.
//!
//! A hidden list in each folder has a checksum and a name for each file written there. A run's own files are known by their
//! names and its run.json.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::Path;

use super::write_whole;
use crate::error::{Error, Result};

pub const OWN_FILES: &str = ".graindrift-files";

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().escape_debug().to_string()
}

fn entry(path: &Path) -> io::Result<String> {
    let (mut reader, mut sum) = (BufReader::with_capacity(1 << 18, File::open(path)?), crc32fast::Hasher::new());
    while let bytes @ [_, ..] = reader.fill_buf()? {
        let length = bytes.len();
        sum.update(bytes);
        reader.consume(length);
    }
    Ok(format!("{:08x} {}", sum.finalize(), name(path)))
}

/// The entries for this file's name.
fn entries(path: &Path) -> Vec<String> {
    let (list, name) = (fs::read_to_string(path.with_file_name(OWN_FILES)).unwrap_or_default(), name(path));
    list.lines().filter(|line| line.split_once(' ').is_some_and(|it| it.1 == name)).map(String::from).collect()
}

pub fn is_listed(path: &Path) -> bool {
    !entries(path).is_empty()
}

pub fn is_own(path: &Path) -> bool {
    let entries = entries(path);
    !entries.is_empty() && entry(path).is_ok_and(|entry| entries.contains(&entry))
}

/// Lists a file that has just been written.
pub fn list_as_own(path: &Path) -> Result<()> {
    let list = path.with_file_name(OWN_FILES);
    let add = |entry: String| match entries(path).contains(&entry) {
        true => Ok(()),
        false => File::options().append(true).create(true).open(&list)?.write_all((entry + "\n").as_bytes()),
    };
    entry(path).and_then(add).map_err(|error| Error::writing(&list, &error))
}

/// Lists a file that a release without these lists is known to have written.
pub fn adopt(path: &Path) -> Result<()> {
    if path.is_file() && !is_listed(path) { list_as_own(path) } else { Ok(()) }
}

pub fn check_replaceable(path: &Path) -> Result<()> {
    if path.symlink_metadata().is_err() || is_own(path) {
        return Ok(());
    }
    let cause = if is_listed(path) {
        "has been changed since graindrift wrote it"
    } else {
        "is not one that this command wrote"
    };
    Err(Error::input(format!("this file would be overwritten, and it {cause}"))
        .at(path.display())
        .help("move it away, or give --out another place"))
}

/// [`write_whole`], under the guard.
pub fn write_own(path: &Path, fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
    check_replaceable(path)?;
    write_whole(path, fill)?;
    list_as_own(path)
}

/// It leaves any other file of this name.
pub fn remove_own(path: &Path) -> Result<()> {
    if is_own(path) { fs::remove_file(path).map_err(|error| Error::writing(path, &error)) } else { Ok(()) }
}
