//! Parts of an array, read without the rest. No checksum is tested then: see [`Npz::plain_entries`].

use std::fs::File;
use std::io::{BufReader, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use npyz::DType;
use zip::CompressionMethod;

use super::Npz;
use crate::error::Result;
use crate::files::read::file::{self, quoted};
use crate::files::read::npy::{Number, damaged, decode};

/// An array that is not compressed, as its bytes lie in the file.
pub struct PlainEntry {
    pub name: String,
    pub range: Range<u64>,
    pub crc: u32,
}

pub struct Sliced<T> {
    pub length: usize,
    store: Store<T>,
}

enum Store<T> {
    /// Compressed, or in Fortran's order.
    Whole(Vec<T>),
    InFile {
        file: Mutex<File>,
        start: u64,
        dtype: DType,
        convert: fn(Number) -> Result<T>,
        path: PathBuf,
        name: String,
    },
}

impl Npz {
    pub(crate) fn plain_entries(&self) -> Result<Vec<PlainEntry>> {
        self.names.iter().filter_map(|name| self.plain_entry(name).transpose()).collect()
    }

    fn plain_entry(&self, name: &str) -> Result<Option<PlainEntry>> {
        let mut archive = self.archive.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(index) = archive.index_for_name(&format!("{name}.npy")) else { return Ok(None) };
        let entry = archive.by_index_raw(index).map_err(damaged)?;
        let start =
            entry.data_start().filter(|_| entry.compression() == CompressionMethod::Stored && !entry.encrypted());
        Ok(start.map(|start| PlainEntry {
            name: name.into(),
            range: start..start.saturating_add(entry.size()),
            crc: entry.crc32(),
        }))
    }

    /// As [`Npz::floats`].
    pub(crate) fn sliced_floats(&self, name: &str) -> Result<Sliced<f64>> {
        self.sliced(name, Number::float)
    }

    /// As [`Npz::integers`].
    pub(crate) fn sliced_integers(&self, name: &str) -> Result<Sliced<u64>> {
        self.sliced(name, Number::whole)
    }

    fn sliced<T: Copy>(&self, name: &str, convert: fn(Number) -> Result<T>) -> Result<Sliced<T>> {
        let plain = self.plain_entry(name)?.zip(self.path.clone());
        self.with_array(name, |array| {
            let length = array.shape().iter().product();
            let store = match plain.zip(array.sliceable()) {
                Some(((entry, path), dtype)) => Store::InFile {
                    start: entry.range.end - (length * dtype.num_bytes().unwrap_or(0)) as u64,
                    file: Mutex::new(file::open(&path)?),
                    name: entry.name,
                    dtype,
                    convert,
                    path,
                },
                None => Store::Whole(array.values(convert)?),
            };
            Ok(Sliced { length, store })
        })
    }
}

impl<T: Copy> Sliced<T> {
    /// By place in C order, which must lie within the array.
    pub fn get(&self, places: Range<usize>) -> Result<Vec<T>> {
        let (file, start, dtype, convert, path, name) = match &self.store {
            Store::Whole(values) => return Ok(values[places].to_vec()),
            Store::InFile { file, start, dtype, convert, path, name } => (file, start, dtype, convert, path, name),
        };
        let (mut file, width) = (file.lock().unwrap_or_else(PoisonError::into_inner), dtype.num_bytes().unwrap_or(0));
        let found = file.seek(SeekFrom::Start(start + (places.start * width) as u64)).map_err(damaged);
        let data = BufReader::with_capacity((places.len() * width).min(1 << 20), &*file);
        (found.and_then(|_| decode(dtype, places.len(), data, convert)))
            .map_err(|error| file::in_file(error.at(format!("array {}", quoted(name))), path))
    }
}
