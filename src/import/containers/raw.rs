//! Files of bare binary numbers, and of lines between them.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::files::read::{open, unreadable};
use crate::import::request::refusal;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    F32,
    F64,
    I32,
}

impl Kind {
    pub fn bytes(self) -> usize {
        if self == Self::F64 { 8 } else { 4 }
    }
}

pub struct Raw {
    path: PathBuf,
    reader: BufReader<File>,
    /// Bytes that have not been read.
    pub rest: usize,
    pub is_big_endian: bool,
}

impl Raw {
    pub fn open(path: &Path, is_big_endian: bool) -> Result<Self> {
        let file = open(path)?;
        let rest = file.metadata().map_err(|error| unreadable(path, &error))?.len() as usize;
        Ok(Self { path: path.into(), reader: BufReader::new(file), rest, is_big_endian })
    }

    pub fn refusal(&self, cause: impl Into<String>, help: &str) -> Error {
        refusal(&self.path, cause, help)
    }

    /// Whether this many bytes are left. A final line feed, which tools for text add, does not count.
    pub fn holds(&self, bytes: usize) -> bool {
        self.rest == bytes || self.rest == bytes.saturating_add(1)
    }

    pub fn bytes(&mut self, count: usize) -> Result<Vec<u8>> {
        if count > self.rest {
            return Err(self.refusal("the file ends within an array", "copy it again, or wait until it is written"));
        }
        let mut bytes = vec![0; count];
        self.reader.read_exact(&mut bytes).map_err(|error| unreadable(&self.path, &error))?;
        self.rest -= count;
        Ok(bytes)
    }

    pub fn numbers(&mut self, count: usize, kind: Kind) -> Result<Vec<f64>> {
        let mut bytes = self.bytes(count.saturating_mul(kind.bytes()))?;
        if self.is_big_endian {
            bytes.chunks_mut(kind.bytes()).for_each(<[u8]>::reverse);
        }
        Ok(match kind {
            Kind::F64 => bytes.as_chunks().0.iter().map(|&it| f64::from_le_bytes(it)).collect(),
            Kind::F32 => bytes.as_chunks().0.iter().map(|&it| f32::from_le_bytes(it).into()).collect(),
            Kind::I32 => bytes.as_chunks().0.iter().map(|&it| i32::from_le_bytes(it).into()).collect(),
        })
    }

    /// Without the space around it. None at the end of the file.
    pub fn line(&mut self) -> Result<Option<String>> {
        const LONGEST: u64 = 1024;
        let mut line = Vec::new();
        let read = self.reader.by_ref().take(LONGEST).read_until(b'\n', &mut line);
        self.rest = self.rest.saturating_sub(read.map_err(|error| unreadable(&self.path, &error))?);
        Ok((!line.is_empty()).then(|| String::from_utf8_lossy(&line).trim().to_owned()))
    }
}
