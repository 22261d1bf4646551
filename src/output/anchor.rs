//! Keeps hold of a run's folder, which may be renamed and its name given to another run.

use std::fs::File;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// Empty on Windows, which does not rename a folder whose files are open.
pub struct Anchor(Option<File>);

impl Anchor {
    pub fn at(folder: &Path) -> Self {
        Self(File::open(folder).ok())
    }

    pub fn moved_from(&self, path: &Path) -> Result<Option<PathBuf>> {
        let Some(held) = self.0.as_ref().filter(|held| !is_at(held, path)) else { return Ok(None) };
        let lost = || {
            Error::failure("the run's folder has been moved or removed")
                .at(path.display())
                .help("give --out its new place, and --resume")
        };
        present_path(held).filter(|path| is_at(held, path)).map(Some).ok_or_else(lost)
    }
}

#[cfg(unix)]
pub fn is_at(held: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |about: std::fs::Metadata| (about.dev(), about.ino());
    held.metadata().map(identity).ok() == path.metadata().map(identity).ok()
}

/// Linux alone has this link.
#[cfg(unix)]
fn present_path(held: &File) -> Option<PathBuf> {
    std::fs::read_link(format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(held))).ok()
}

#[cfg(not(unix))]
pub fn is_at(_: &File, _: &Path) -> bool {
    true
}

#[cfg(not(unix))]
fn present_path(_: &File) -> Option<PathBuf> {
    None
}
