//! Claims a folder for a run, and removes what an earlier run left there and nothing else.

use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::anchor::Anchor;
use super::{Bookmark, RunFile};
use crate::analysis::clumps;
use crate::config::{Config, kept_inputs};
use crate::error::{Error, Result};
use crate::files::guard::{OWN_FILES, adopt, check_replaceable, list_as_own, remove_own};
use crate::files::{Npz, create_folder, have_same_bytes, write_whole};
use crate::setup::Setup;

/// What to do with a run that the folder already holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reuse {
    Refuse,
    Resume,
    Replace,
}

/// The part of an earlier run.json that tells which files are that run's.
#[derive(Deserialize)]
struct Earlier {
    name: String,
    profiles: Vec<String>,
    sinks: Option<serde_json::Value>,
    #[serde(rename = "format_version")]
    _format_version: u32,
}

/// The operating system holds the lock until this is dropped or the process dies.
pub struct Folder {
    path: PathBuf,
    lock: Option<File>,
    anchor: Anchor,
    earlier_name: Option<String>,
    /// The earlier run's.
    files: Vec<RunFile>,
}

impl Folder {
    /// Changes none of the earlier run's files.
    pub fn claim(path: &Path, reuse: Reuse, setup: &Setup) -> Result<Self> {
        create_folder(path).map_err(|error| {
            Error::input(error.cause.replace("write the file", "create the folder"))
                .at(path.display())
                .help("give --out a folder that you may write to")
        })?;
        let lock = lock(path)?;
        let earlier: Option<Earlier> =
            fs::read(RunFile::Record.inside(path)).ok().and_then(|text| serde_json::from_slice(&text).ok());
        let named = RunFile::list(path)?;
        let holds_run = earlier.is_some() || matches!(named.first(), Some(RunFile::Checkpoint(_)));
        let is_wanted = |file: &RunFile| match file {
            RunFile::Profile(name) => setup.output.profiles.iter().any(|profile| profile.name == *name),
            RunFile::Sinks | RunFile::SinkEvents => setup.has_sinks(),
            _ => true,
        };
        let (files, others): (Vec<_>, Vec<_>) = named.into_iter().partition(|file| match (file, &earlier) {
            (RunFile::Scratch(_), _) => true,
            (RunFile::Profile(name), Some(earlier)) => earlier.profiles.contains(name),
            (RunFile::Sinks | RunFile::SinkEvents, Some(earlier)) => earlier.sinks.is_some(),
            _ => holds_run && is_wanted(file),
        });
        if let Some(file) = others.iter().find(|file| is_wanted(file)) {
            return Err(in_the_way(&file.inside(path)));
        }
        if holds_run && reuse == Reuse::Refuse {
            return Err(Error::input("the folder already holds a run")
                .at(path.display())
                .help("continue it with --resume, replace it with --force, or give --out another folder"));
        }
        let folder = Self {
            path: path.into(),
            lock,
            anchor: Anchor::at(path),
            earlier_name: earlier.map(|earlier| earlier.name),
            files,
        };
        folder.protect(setup.start.snapshot.as_deref())?;
        Ok(folder)
    }

    fn protect(&self, input: Option<&Path>) -> Result<()> {
        let Some(input) = input.and_then(|path| path.canonicalize().ok()) else { return Ok(()) };
        if self.files.iter().any(|file| file.inside(&self.path).canonicalize().is_ok_and(|path| path == input)) {
            return Err(Error::input("the run would remove the snapshot that it starts from")
                .at(input.display())
                .help("give --out another folder, or start from a copy of the snapshot"));
        }
        Ok(())
    }

    /// Its new path, if it is no longer at this one.
    pub fn moved_from(&self, path: &Path) -> Result<Option<PathBuf>> {
        self.anchor.moved_from(path)
    }

    /// False on a file system without locks.
    pub fn is_locked(&self) -> bool {
        self.lock.is_some()
    }

    pub fn earlier_name(&self) -> Option<&str> {
        self.earlier_name.as_deref()
    }

    pub fn earlier_config(&self) -> Option<String> {
        fs::read_to_string(RunFile::Config.inside(&self.path)).ok()
    }

    /// The steps of the earlier run's checkpoints, the newest first.
    pub fn checkpoints(&self) -> Vec<u64> {
        let step = |file: &RunFile| if let RunFile::Checkpoint(step) = file { Some(*step) } else { None };
        self.files.iter().rev().filter_map(step).collect()
    }

    /// What goes when a run continues from a checkpoint at a step, or else from the beginning.
    fn stale(&self, kept: Option<(u64, &Bookmark)>) -> impl Iterator<Item = &RunFile> {
        self.files.iter().filter(move |file| match (file, kept) {
            (RunFile::Record, _) => false,
            (RunFile::Checkpoint(step), Some((kept, _))) => *step > kept,
            (RunFile::Snapshot(number), Some((_, bookmark))) => *number >= bookmark.snapshots,
            (RunFile::Sinks | RunFile::SinkEvents, Some(_)) => false,
            (RunFile::Diagnostics | RunFile::Tracks | RunFile::Profile(_) | RunFile::Config, Some(_)) => false,
            _ => true,
        })
    }

    /// Bytes in the files that the run will remove, sooner or later.
    pub fn reclaimable_bytes(&self, kept: Option<(u64, &Bookmark)>) -> u64 {
        let is_older = |file: &&RunFile| kept.is_some_and(|(step, _)| **file <= RunFile::Checkpoint(step));
        let files = self.stale(kept).chain(self.files.iter().filter(is_older));
        files.filter_map(|file| fs::metadata(file.inside(&self.path)).ok()).map(|file| file.len()).sum()
    }

    /// A file that only bears a snapshot's name is somebody else's, and so is a copy that is no later than the snapshot before it.
    fn is_foreign(&self, file: &RunFile) -> bool {
        let step =
            |file: &RunFile| Npz::open(file.inside(&self.path)).ok()?.floats("step").ok()?.values.first().copied();
        let mut earlier =
            self.files.iter().rev().filter(|other| matches!(other, RunFile::Snapshot(_)) && *other < file);
        match file {
            RunFile::Snapshot(_) => step(file) <= earlier.next().and_then(step),
            RunFile::FailedState => step(file).is_none(),
            _ => false,
        }
    }

    /// Removes what came after the checkpoint, or without one the whole of the earlier run.
    pub fn clear(&self, kept: Option<(u64, &Bookmark)>) -> Result<()> {
        if let Some(file) = self.stale(kept).find(|file| self.is_foreign(file)) {
            return Err(in_the_way(&file.inside(&self.path)));
        }
        self.stale(kept).try_for_each(|file| {
            // Its clumps would pass for those of the next snapshot with this number.
            if let RunFile::Snapshot(number) = file {
                clumps::remove_files(&self.path, *number)?;
            }
            file.remove(&self.path)
        })
    }

    /// Refuses to go on if a copy of an input would replace a file that no run wrote.
    pub fn check_inputs(&self, config: &Config) -> Result<()> {
        let folder = kept_inputs(&self.path);
        if self.earlier_name.is_some() && !folder.join(OWN_FILES).exists() {
            // An earlier release kept no list, but named each copy after its key.
            let is_key = |name: &str| {
                matches!(
                    name.split('.').collect::<Vec<_>>()[..],
                    ["dust" | "tables", _, "file"] | ["initial", "snapshot"]
                )
            };
            let held = fs::read_dir(&folder).into_iter().flatten().flatten();
            held.filter(|file| file.file_name().to_str().is_some_and(is_key))
                .try_for_each(|file| adopt(&file.path()))?;
        }
        let copies = config.inputs.iter().map(|input| (&input.path, folder.join(&input.key)));
        copies.filter(|(path, copy)| !have_same_bytes(path, copy)).try_for_each(|(_, copy)| check_replaceable(&copy))
    }

    /// Keeps a copy of each file that the config names. A run that is resumed keeps those that it has.
    pub fn keep_inputs(&self, config: &Config, is_resumed: bool) -> Result<()> {
        /// A larger file is linked where the file system allows.
        const MOST_COPIED: u64 = 64 << 20;
        let folder = kept_inputs(&self.path);
        for input in &config.inputs {
            let copy = folder.join(&input.key);
            if (is_resumed && copy.is_file()) || have_same_bytes(&input.path, &copy) {
                continue;
            }
            create_folder(&folder)?;
            check_replaceable(&copy)?;
            remove_own(&copy)?;
            let is_large = fs::metadata(&input.path).is_ok_and(|file| file.len() > MOST_COPIED);
            if !(is_large && input.path.canonicalize().and_then(|path| fs::hard_link(path, &copy)).is_ok()) {
                write_whole(&copy, |out| std::io::copy(&mut File::open(&input.path)?, out).map(drop))?;
            }
            list_as_own(&copy)?;
        }
        let held = fs::read_dir(&folder).into_iter().flatten().flatten();
        held.filter(|file| config.inputs.iter().all(|input| file.file_name() != *input.key))
            .try_for_each(|file| remove_own(&file.path()))
    }

    pub fn write_config(&self, config: &Config) -> Result<()> {
        write_whole(&RunFile::Config.inside(&self.path), |file| file.write_all(config.text.as_bytes()))
    }
}

fn in_the_way(path: &Path) -> Error {
    Error::input("the run would overwrite a file that no run wrote")
        .at(path.display())
        .help("move the file away, or give --out another folder")
}

/// The lock's file stays: removing it would let two runs lock two files of the same name.
fn lock(folder: &Path) -> Result<Option<File>> {
    let path = folder.join(".lock");
    let file = File::options().write(true).create(true).truncate(false).open(&path);
    let file = file.map_err(|error| Error::writing(&path, &error))?;
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::Error(_)) => Ok(None),
        Err(TryLockError::WouldBlock) => Err(Error::input("another run is using the folder")
            .at(folder.display())
            .help("wait for it to end, stop it, or give --out another folder")),
    }
}
