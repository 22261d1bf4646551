//! The arrays and attributes of an HDF5 file, as f64 whatever their type.

use std::path::{Path, PathBuf};

use hdf5_reader::error::Result as Read;
use hdf5_reader::{Attribute, Dataset, Datatype, H5Type, Hdf5File, OpenOptions};

use crate::error::Result;
use crate::import::request::refusal;
use crate::run::Room;

pub struct Hdf5 {
    path: PathBuf,
    file: Hdf5File,
}

pub struct Array {
    /// The last axis is the fastest.
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
    /// Of one value in the file.
    pub bytes: usize,
}

fn checked<T>(path: &Path, what: &str, outcome: Read<T>) -> Result<T> {
    let help = "check the file and --format, or copy it again if it was cut short";
    outcome.map_err(|error| refusal(path, format!("cannot read {what}: {error}"), help))
}

fn widened<T: H5Type + Copy>(dataset: &Dataset, widen: fn(T) -> f64) -> Read<Vec<f64>> {
    Ok(dataset.read_array::<T>()?.iter().copied().map(widen).collect())
}

impl Hdf5 {
    pub fn open(path: &Path) -> Result<Self> {
        // An array is held as bytes, as numbers and as f64 at once.
        let limit = Room::memory().0.map_or(usize::MAX, |free| free as usize / 4);
        let file = Hdf5File::open_with_options(path, OpenOptions::default().with_max_read_bytes(limit));
        Ok(Self { path: path.into(), file: checked(path, "the file as HDF5", file)? })
    }

    pub fn array(&self, name: &str) -> Result<Array> {
        let read = |dataset: Dataset| {
            let (values, bytes) = match dataset.dtype() {
                Datatype::FloatingPoint { size: 4, .. } => (widened::<f32>(&dataset, f64::from)?, 4),
                Datatype::FixedPoint { size: 4, .. } => (widened::<i32>(&dataset, f64::from)?, 4),
                Datatype::FixedPoint { .. } => (widened::<i64>(&dataset, |whole| whole as f64)?, 8),
                _ => (widened::<f64>(&dataset, f64::from)?, 8),
            };
            Ok(Array { shape: dataset.shape().iter().map(|&length| length as usize).collect(), values, bytes })
        };
        checked(&self.path, &format!("the array `{name}`"), self.file.dataset(name).and_then(read))
    }

    /// Those of the arrays in a group.
    pub fn names(&self, group: &str) -> Result<Vec<String>> {
        let names = self.file.group(group).and_then(|group| group.member_names());
        Ok(checked(&self.path, &format!("the group `{group}`"), names)?.1)
    }

    fn attribute<T>(&self, name: &str, read: impl FnOnce(Attribute) -> Read<T>) -> Result<T> {
        let value = self.file.root_group().and_then(|root| root.attribute(name)).and_then(read);
        checked(&self.path, &format!("the attribute `{name}`"), value)
    }

    /// An attribute of the whole file.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        self.attribute(name, |attribute| match attribute.datatype {
            Datatype::FloatingPoint { size: 4, .. } => {
                Ok(attribute.read_1d::<f32>()?.into_iter().map(f64::from).collect())
            }
            Datatype::FixedPoint { size: 4, .. } => {
                Ok(attribute.read_1d::<i32>()?.into_iter().map(f64::from).collect())
            }
            Datatype::FixedPoint { .. } => Ok(attribute.read_1d::<i64>()?.into_iter().map(|it| it as f64).collect()),
            _ => attribute.read_1d::<f64>(),
        })
    }

    /// An attribute of the whole file.
    pub fn texts(&self, name: &str) -> Result<Vec<String>> {
        self.attribute(name, |attribute| attribute.read_strings())
    }
}
