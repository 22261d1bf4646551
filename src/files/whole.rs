//! A file appears complete or not at all.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::TempPath;

use crate::error::{Error, Result};

/// Fills a hidden file beside `path`, flushes it to the disk and renames it.
/// After a failure, whatever was at `path` is untouched.
pub fn write_whole(path: &Path, fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
    let hidden = hidden_sibling(path);
    let write = || {
        let mut temporary = TempPath::try_from_path(&hidden)?;
        let mut writer = BufWriter::with_capacity(1 << 18, File::create(&hidden)?);
        fill(&mut writer)?;
        writer.into_inner()?.sync_all()?;
        replace(&hidden, path).map(|()| temporary.disable_cleanup(true))
    };
    write().map_err(|error| Error::writing(path, &error))
}

/// Renames a file. `TempPath::persist` would use absolute paths, which are wrong once the working folder has been moved.
pub fn replace(from: &Path, to: &Path) -> io::Result<()> {
    patiently(cfg!(windows), || fs::rename(from, to))
}

/// Windows refuses to replace a file that a reader or a virus scanner has open. This tries for four seconds.
fn patiently(may_be_held: bool, mut replace: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    const SHARING_VIOLATION: i32 = 32;
    for milliseconds in (0..12).map(|doublings| 1 << doublings).filter(|_| may_be_held) {
        match replace() {
            Err(error)
                if error.kind() == io::ErrorKind::PermissionDenied
                    || error.raw_os_error() == Some(SHARING_VIOLATION) =>
            {
                std::thread::sleep(Duration::from_millis(milliseconds));
            }
            outcome => return outcome,
        }
    }
    replace()
}

/// Creates a folder and its parents, unless they exist.
pub fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|error| Error::writing(path, &error))
}

/// The name is fixed, so that the next write replaces what a killed process left behind.
fn hidden_sibling(path: &Path) -> PathBuf {
    let mut name = OsString::from(".");
    name.push(path.file_name().unwrap_or_default());
    name.push(".tmp");
    path.with_file_name(name)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_rename_waits_for_a_reader_but_for_nothing_else() {
        for (kind, tries) in [(io::ErrorKind::PermissionDenied, 4), (io::ErrorKind::NotFound, 1)] {
            let mut count = 0;
            let outcome = patiently(true, || {
                count += 1;
                if count < 4 { Err(kind.into()) } else { Ok(()) }
            });
            assert_eq!((count, outcome.is_ok()), (tries, tries == 4));
        }
    }

    #[test]
    fn a_write_takes_over_a_leftover_and_gives_the_usual_permissions() {
        let folder = tempfile::tempdir().unwrap();
        let [leftover, plain, whole] = [".a.png.tmp", "plain", "b.png"].map(|name| folder.path().join(name));
        fs::write(&leftover, "half").unwrap();
        write_whole(&folder.path().join("a.png"), |w| w.write_all(b"new")).unwrap();
        assert!(!leftover.exists());
        write_whole(&whole, |w| w.write_all(b"new")).unwrap();
        assert_eq!(
            whole.metadata().unwrap().permissions(),
            File::create(plain).unwrap().metadata().unwrap().permissions()
        );
    }

    #[test]
    fn a_failed_write_keeps_the_old_file_and_leaves_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("run.json");
        write_whole(&path, |w| w.write_all(b"old")).unwrap();
        let error = write_whole(&path, |w| {
            w.write_all(b"new")?;
            Err(io::ErrorKind::StorageFull.into())
        })
        .unwrap_err();
        assert!(error.place.unwrap().ends_with("run.json"));
        assert!(error.help.unwrap().contains("disk space"));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
