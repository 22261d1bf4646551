//! The folder of an export. An earlier export there is replaced only once the new one is whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::files::guard::{adopt, check_replaceable, list_as_own, remove_own};
use crate::files::{create_folder, write_whole};

/// Lists the export's files, one a line.
const MANIFEST: &str = ".graindrift-export";

pub(super) struct ExportFolder {
    path: PathBuf,
    earlier: Vec<PathBuf>,
    /// They wait under hidden names.
    names: Vec<String>,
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
        Ok(Self { path: path.into(), earlier, names: Vec::new() })
    }

    fn waiting(&self, name: &str) -> PathBuf {
        self.path.join(format!(".{name}.new"))
    }

    pub fn write(&mut self, name: &str, fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
        check_replaceable(&self.path.join(name))?;
        write_whole(&self.waiting(name), fill).map_err(|error| error.at(self.path.join(name).display()))?;
        self.names.push(name.into());
        Ok(())
    }

    /// Puts the files in the place of the earlier export's, and returns their paths.
    pub fn finish(self) -> Result<Vec<PathBuf>> {
        self.earlier.iter().try_for_each(|file| remove_own(file))?;
        write_whole(&self.path.join(MANIFEST), |file| self.names.iter().try_for_each(|name| writeln!(file, "{name}")))?;
        let place = |name: &String| {
            let path = self.path.join(name);
            fs::rename(self.waiting(name), &path).map_err(|error| Error::writing(&path, &error))?;
            list_as_own(&path).map(|()| path)
        };
        self.names.iter().map(place).collect()
    }
}

impl Drop for ExportFolder {
    fn drop(&mut self) {
        self.names.iter().for_each(|name| _ = fs::remove_file(self.waiting(name)));
    }
}

fn refusal(cause: &str, path: &Path) -> Error {
    Error::input(cause).at(path.display()).help("give --out a new or empty folder")
}
