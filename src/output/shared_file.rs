//! A file of which each rank writes its own parts. It gets its name once it is whole.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::RunFile;
use crate::error::{Error, Result};
use crate::files::{Checksum, replace};
use crate::solver::Ranks;

/// No two ranks write within one such stretch of a file at a time. NFS sends whole pages, and would lose one rank's bytes.
pub const PAGE: u64 = 1 << 16;

/// A scratch file of the run's folder, under a name that no file has had: NFS caches by name.
pub fn new_scratch(folder: &Path, purpose: &str) -> io::Result<(File, String)> {
    let (prefix, mut builder) = (format!(".graindrift-{purpose}-"), tempfile::Builder::new());
    let scratch =
        builder.prefix(&prefix).rand_bytes(12).suffix(".tmp").make_in(folder, |path| File::create_new(path))?;
    let (file, path) = scratch.keep().map_err(|error| error.error)?;
    Ok((file, path.file_stem().unwrap_or_default().to_string_lossy().trim_start_matches('.').into()))
}

pub struct SharedFile {
    pub folder: PathBuf,
    target: RunFile,
    scratch: RunFile,
    /// The first rank removes the scratch file, unless it has been renamed.
    is_owned: bool,
}

impl SharedFile {
    /// Collective.
    pub fn create(folder: &Path, target: RunFile, ranks: &dyn Ranks) -> Result<Self> {
        let made = ranks.is_first().then(|| new_scratch(folder, "whole").map(|(_, name)| name)).transpose();
        let names = ranks.gather_results(made.map_err(|error| Error::writing(&target.inside(folder), &error)))?;
        let scratch = RunFile::Scratch(names.into_iter().flatten().collect());
        Ok(Self { folder: folder.into(), target, scratch, is_owned: ranks.is_first() })
    }

    pub fn path(&self) -> PathBuf {
        self.target.inside(&self.folder)
    }

    /// Opens it, and has all that `fill` writes on the disk before it returns.
    pub fn write<T>(&self, fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<T>) -> Result<T> {
        let write = || {
            let file = File::options().write(true).open(self.scratch.inside(&self.folder))?;
            let mut writer = BufWriter::with_capacity(1 << 18, file);
            let filled = fill(&mut writer)?;
            writer.into_inner()?.sync_all().map(|()| filled)
        };
        write().map_err(|error| Error::writing(&self.path(), &error))
    }

    /// For the first rank, once all have written.
    pub fn publish(&mut self) -> Result<()> {
        replace(&self.scratch.inside(&self.folder), &self.path())
            .map_err(|error| Error::writing(&self.path(), &error))?;
        self.is_owned = false;
        Ok(())
    }
}

impl Drop for SharedFile {
    fn drop(&mut self) {
        if self.is_owned {
            let _ = self.scratch.remove(&self.folder);
        }
    }
}

/// Writes from a place in a file on, and sums what it writes. Bytes outside the `direct` range are only kept.
pub struct Stretch<'a> {
    out: &'a mut BufWriter<File>,
    start: u64,
    direct: Range<u64>,
    pub sum: Checksum,
    pub fringes: Vec<u8>,
}

impl<'a> Stretch<'a> {
    pub fn new(out: &'a mut BufWriter<File>, start: u64, direct: Range<u64>) -> io::Result<Self> {
        out.seek(SeekFrom::Start(direct.start))?;
        Ok(Self { out, start, direct, sum: Checksum::default(), fringes: Vec::new() })
    }

    /// The whole pages within a range. What lies before and after them are its *fringes*.
    pub fn pages(range: &Range<u64>) -> Range<u64> {
        let first = range.start.next_multiple_of(PAGE).min(range.end);
        first..(range.end / PAGE * PAGE).max(first)
    }
}

impl Write for Stretch<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let place = self.start + self.sum.length;
        let [first, end] =
            [self.direct.start, self.direct.end].map(|at| at.saturating_sub(place).min(bytes.len() as u64) as usize);
        self.out.write_all(&bytes[first..end])?;
        self.fringes.extend(bytes[..first].iter().chain(&bytes[end..]));
        self.sum.add(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
