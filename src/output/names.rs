//! The names of the files that a run writes.

use std::fmt;
use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// In the order in which to remove them: a half-cleared folder has nothing to resume, and is still known as a run's.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum RunFile {
    /// After this many steps.
    Checkpoint(u64),
    Snapshot(u64),
    FailedState,
    Picture,
    Diagnostics,
    Tracks,
    Sinks,
    SinkEvents,
    Profile(String),
    /// A file that is being written, or a rank's share of one.
    Scratch(String),
    Config,
    Record,
}

impl fmt::Display for RunFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Checkpoint(step) => write!(f, "checkpoint_{step:010}.bin"),
            Self::Snapshot(number) => write!(f, "snapshot_{number:04}.npz"),
            Self::FailedState => f.write_str("failed_state.npz"),
            Self::Picture => f.write_str("dust_density.png"),
            Self::Diagnostics => f.write_str("diagnostics.csv"),
            Self::Tracks => f.write_str("tracks.csv"),
            Self::Sinks => f.write_str("sinks.csv"),
            Self::SinkEvents => f.write_str("sink_events.csv"),
            Self::Profile(name) => write!(f, "profile_{name}.csv"),
            Self::Scratch(name) => write!(f, ".{name}.tmp"),
            Self::Config => f.write_str("config.toml"),
            Self::Record => f.write_str("run.json"),
        }
    }
}

impl RunFile {
    /// Scratch space, named by its use and the rank that fills it.
    pub(super) fn part(kind: &str, rank: usize) -> Self {
        Self::Scratch(format!("graindrift-{kind}-{rank}"))
    }

    pub fn inside(&self, folder: &Path) -> PathBuf {
        folder.join(self.to_string())
    }

    pub(super) fn parse(name: &str) -> Option<Self> {
        let between = |start: &str, end: &str| name.strip_prefix(start)?.strip_suffix(end);
        let number = |start: &str, end: &str| between(start, end)?.parse().ok();
        let is_ours = |inner: &&str| inner.starts_with("graindrift-") || Self::parse(inner).is_some();
        let patterned = [
            number("checkpoint_", ".bin").map(Self::Checkpoint),
            number("snapshot_", ".npz").map(Self::Snapshot),
            between("profile_", ".csv").map(|name| Self::Profile(name.into())),
            between(".", ".tmp").filter(is_ours).map(|name| Self::Scratch(name.into())),
        ];
        let fixed = [Self::FailedState, Self::Picture, Self::Diagnostics, Self::Tracks, Self::Config, Self::Record];
        patterned
            .into_iter()
            .flatten()
            .chain(fixed)
            .chain([Self::Sinks, Self::SinkEvents])
            .find(|file| file.to_string() == name)
    }

    /// The files of a folder that have a run's names, in order.
    pub fn list(folder: &Path) -> Result<Vec<Self>> {
        let unreadable = |error| Error::failure(format!("cannot list the folder: {error}")).at(folder.display());
        let mut files = Vec::new();
        for entry in fs::read_dir(folder).map_err(unreadable)? {
            files.extend(entry.map_err(unreadable)?.file_name().to_str().and_then(Self::parse));
        }
        files.sort();
        Ok(files)
    }

    pub(super) fn remove(&self, folder: &Path) -> Result<()> {
        let path = self.inside(folder);
        match fs::remove_file(&path) {
            Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
                Err(Error::failure(format!("cannot remove the file: {error}"))
                    .at(path.display())
                    .help("check that you may write to the folder"))
            }
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_exact_names_are_a_runs() {
        assert_eq!(RunFile::parse("snapshot_12345.npz"), Some(RunFile::Snapshot(12345)));
        assert_eq!(RunFile::parse(".run.json.tmp"), Some(RunFile::Scratch("run.json".into())));
        for name in ["snapshot_1.npz", "snapshot_+001.npz", "snapshot_0001_best.npz", ".notes.tmp", "run.json.bak"] {
            assert_eq!(RunFile::parse(name), None, "{name}");
        }
    }
}
