//! The folder of an export. An earlier export there is replaced only once the new one is whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::error::{Error, Result};
use crate::files::guard::{adopt, check_replaceable, list_as_own, remove_own};
use crate::files::{create_folder, write_whole};

/// Lists the export's files, one a line.
const MANIFEST: &str = ".graindrift-export";

pub struct ExportFolder {
    path: PathBuf,
    earlier: Vec<PathBuf>,
    /// Each file's name, and the hidden path under which it waits.
    waiting: Vec<(String, TempPath)>,
}

impl ExportFolder {
    pub fn claim(path: &Path) -> Result<Self> {
        if path.exists() && !path.is_dir() {
            return Err(refusal("this is a file, and an export needs a folder", path));
        }
        create_folder(path)?;
        let failed = |error| Error::writing(path, &error);
        let held: Vec<_> = fs::read_dir(path).map_err(failed)?.flatten().collect();
        let names = match fs::read_to_string(path.join(MANIFEST)) {
            Ok(names) => names,
            Err(_) if held.is_empty() => fs::write(path.join(MANIFEST), "").map(|()| String::new()).map_err(failed)?,
            Err(_) => return Err(refusal("the folder holds files that are not from an export", path)),
        };
        let earlier = held.iter().filter(|file| names.lines().any(|name| file.file_name() == name));
        let earlier: Vec<PathBuf> = earlier.map(fs::DirEntry::path).collect();
        earlier.iter().try_for_each(|file| adopt(file))?;
        Ok(Self { path: path.into(), earlier, waiting: Vec::new() })
    }

    pub fn write(&mut self, name: &str, fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
        let (path, hidden) = (self.path.join(name), self.path.join(format!(".{name}.new")));
        check_replaceable(&path)?;
        let hidden = TempPath::try_from_path(hidden).map_err(|error| Error::writing(&path, &error))?;
        write_whole(&hidden, fill).map_err(|error| error.at(path.display()))?;
        self.waiting.push((name.into(), hidden));
        Ok(())
    }

    /// Puts the files in the place of the earlier export's, and returns their paths.
    pub fn finish(self) -> Result<Vec<PathBuf>> {
        self.earlier.iter().try_for_each(|file| remove_own(file))?;
        write_whole(&self.path.join(MANIFEST), |file| {
            self.waiting.iter().try_for_each(|(name, _)| writeln!(file, "{name}"))
        })?;
        let place = |(name, hidden): (String, TempPath)| {
            let path = self.path.join(name);
            hidden.persist(&path).map_err(|error| Error::writing(&path, &error.error))?;
            list_as_own(&path).map(|()| path)
        };
        self.waiting.into_iter().map(place).collect()
    }
}

fn refusal(cause: &str, path: &Path) -> Error {
    Error::input(cause).at(path.display()).help("give --out a new or empty folder")
}
