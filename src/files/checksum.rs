//! A CRC-32 that is worked out in parts.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use crc32fast::Hasher;
use serde::{Deserialize, Serialize};

/// Of the bytes that have been written to it. A sum is that of the parts, one after another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Checksum {
    pub crc: u32,
    pub length: u64,
}

impl Checksum {
    pub fn read(mut file: &File, range: Range<u64>) -> io::Result<Self> {
        let mut sum = Self::default();
        file.seek(SeekFrom::Start(range.start))?;
        io::copy(&mut BufReader::with_capacity(1 << 20, file.take(range.end - range.start)), &mut sum)?;
        Ok(sum)
    }

    pub fn add(&mut self, bytes: &[u8]) {
        let mut hasher = self.hasher();
        hasher.update(bytes);
        *self = Self { crc: hasher.finalize(), length: self.length + bytes.len() as u64 };
    }

    fn hasher(self) -> Hasher {
        Hasher::new_with_initial_len(self.crc, self.length)
    }
}

impl Write for Checksum {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.add(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl std::iter::Sum for Checksum {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |before, part| {
            let mut hasher = before.hasher();
            hasher.combine(&part.hasher());
            Self { crc: hasher.finalize(), length: before.length + part.length }
        })
    }
}
