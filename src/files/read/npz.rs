//! NumPy's npz files: zip archives of named arrays.

mod sliced;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use zip::ZipArchive;
use zip::read::ZipFile;
use zip::result::ZipError;

pub use sliced::Sliced;

use super::file;
use super::file::quoted;
use super::npy::{Array, Npy, Number, damaged};
use crate::error::{Error, Result};

/// An open archive. An array is read when it is asked for, and its checksum is tested.
#[derive(Debug)]
pub struct Npz<R = BufReader<File>> {
    archive: Mutex<ZipArchive<R>>,
    names: Vec<String>,
    path: Option<PathBuf>,
}

impl Npz {
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let npz = Self::new(BufReader::new(file::open(path)?)).map_err(|error| file::in_file(error, path))?;
        Ok(Self { path: Some(path.to_owned()), ..npz })
    }
}

impl<R: Read + Seek> Npz<R> {
    pub fn new(reader: R) -> Result<Self> {
        let archive = ZipArchive::new(reader).map_err(|error| {
            Error::input(format!("this is not a whole npz file: {error}"))
                .help("write it with numpy.savez, or copy it again if it was cut short")
        })?;
        let arrays = archive.file_names().flatten().filter(|name| !name.starts_with("__MACOSX/"));
        let mut names: Vec<_> = arrays.filter_map(|name| name.strip_suffix(".npy").map(str::to_owned)).collect();
        names.sort();
        if names.is_empty() {
            return Err(Error::input("this zip archive holds no NumPy arrays")
                .help("write it with numpy.savez; save a spreadsheet as CSV"));
        }
        if archive.has_duplicate_names() {
            return Err(Error::input("two arrays of the archive have the same name").help("write it with numpy.savez"));
        }
        Ok(Self { archive: Mutex::new(archive), names, path: None })
    }

    /// In alphabetical order.
    pub fn names(&self) -> Vec<String> {
        self.names.clone()
    }

    pub fn contains(&self, name: &str) -> bool {
        self.names.iter().any(|held| held == name)
    }

    /// Reads only the array's header. A scalar's shape is empty.
    pub fn shape(&self, name: &str) -> Result<Vec<usize>> {
        self.with_array(name, |array| Ok(array.shape()))
    }

    /// An array of floats, integers or booleans, of any width, byte order and memory order.
    pub fn floats(&self, name: &str) -> Result<Array> {
        self.with_array(name, |array| Ok(Array { shape: array.shape(), values: array.values(Number::float)? }))
    }

    /// An array of whole numbers of zero or more, in C order. Floats must hold them exactly.
    pub fn integers(&self, name: &str) -> Result<Vec<u64>> {
        self.with_array(name, |array| array.values(Number::whole))
    }

    fn with_array<T>(&self, name: &str, read: impl FnOnce(Npy<ZipFile<'_, R>>) -> Result<T>) -> Result<T> {
        let result = if self.contains(name) {
            let mut archive = self.archive.lock().unwrap_or_else(PoisonError::into_inner);
            open_array(&mut archive, name).and_then(read).map_err(|error| error.at(format!("array {}", quoted(name))))
        } else {
            let held: Vec<_> = self.names.iter().take(30).map(|held| quoted(held)).collect();
            Err(Error::input(format!("there is no array {}", quoted(name)))
                .help(format!("the file holds {}", held.join(", "))))
        };
        result.map_err(|error| match &self.path {
            Some(path) => file::in_file(error, path),
            None => error,
        })
    }
}

fn open_array<'a, R: Read + Seek>(archive: &'a mut ZipArchive<R>, name: &str) -> Result<Npy<ZipFile<'a, R>>> {
    let entry = match archive.by_name(&format!("{name}.npy")) {
        Ok(entry) => entry,
        Err(
            ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) | ZipError::InvalidPassword,
        ) => {
            return Err(Error::input("the array is encrypted, or compressed by a method other than deflate")
                .help("write the file with numpy.savez or numpy.savez_compressed"));
        }
        Err(error) => return Err(damaged(error)),
    };
    let size = entry.size();
    Npy::new(entry, size)
}
