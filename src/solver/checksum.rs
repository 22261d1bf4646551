//! The checksums of large files, of which each rank reads a share.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;

use super::Ranks;
use crate::error::{Error, Result};
use crate::files::{Checksum, Npz};

impl dyn Ranks + '_ {
    /// The CRC-32 of a range of a file. Collective.
    pub fn checksum(&self, path: &Path, range: Range<u64>, unreadable: impl Fn(io::Error) -> Error) -> Result<u32> {
        let own = self.share().of(range.end - range.start);
        let ours =
            File::open(path).and_then(|file| Checksum::read(&file, range.start + own.start..range.start + own.end));
        Ok(self.gather_results(ours.map_err(unreadable))?.into_iter().sum::<Checksum>().crc)
    }

    /// Tests the arrays of an npz file that can be read in parts, which would otherwise go untested. Collective.
    pub(super) fn check_archive(&self, path: &Path) -> Result<()> {
        let damaged = |reason: &dyn std::fmt::Display| {
            Error::input(format!("the file is damaged: {reason}"))
                .at(path.display())
                .help("copy or write the file again")
        };
        for entry in self.agree(Npz::open(path).and_then(|archive| archive.plain_entries()))? {
            if self.checksum(path, entry.range, |error| damaged(&error))? != entry.crc {
                return Err(damaged(&format_args!("the checksum of `{}` is wrong", entry.name)));
            }
        }
        Ok(())
    }
}
