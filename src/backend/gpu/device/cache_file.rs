//! What one run leaves in the user's cache folder, so that the next starts sooner. No result depends on it, so a file
//! that is missing, damaged or cannot be written only costs time.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

/// Older files are removed.
const MOST_FILES: usize = 64;

/// One file: its bytes, then their checksum.
pub struct CacheFile(PathBuf);

/// `GRAINDRIFT_CACHE`, or else the platform's. None if that variable is empty.
pub fn folder() -> Option<PathBuf> {
    use etcetera::BaseStrategy;
    match std::env::var_os("GRAINDRIFT_CACHE") {
        Some(named) => (!named.is_empty()).then(|| named.into()),
        None => etcetera::choose_base_strategy().ok().map(|base| base.cache_dir().join("graindrift")),
    }
}

impl CacheFile {
    pub fn new(folder: &Path, kind: &str, key: impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        (env!("CARGO_PKG_VERSION"), key).hash(&mut hasher);
        Self(folder.join(format!("{kind}-{:016x}.memo", hasher.finish())))
    }

    pub fn read(&self) -> Option<Vec<u8>> {
        let bytes = fs::read(&self.0).ok()?;
        let (data, sum) = bytes.split_last_chunk()?;
        (!data.is_empty() && crc32fast::hash(data) == u32::from_le_bytes(*sum)).then(|| data.to_vec())
    }

    pub fn write(&self, data: &[u8]) {
        let Some(folder) = self.0.parent().filter(|folder| fs::create_dir_all(folder).is_ok()) else { return };
        let _ = fs::write(&self.0, [data, &crc32fast::hash(data).to_le_bytes()].concat());
        let files = fs::read_dir(folder).into_iter().flatten().flatten().map(|file| file.path());
        let mut files_kept: Vec<_> = files.filter(|path| path.extension().is_some_and(|end| end == "memo")).collect();
        files_kept
            .sort_by_cached_key(|path| std::cmp::Reverse(path.metadata().and_then(|about| about.modified()).ok()));
        files_kept.iter().skip(MOST_FILES).for_each(|path| _ = fs::remove_file(path));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_reads_back_unless_it_is_damaged_and_the_folder_stays_small() {
        let folder = tempfile::tempdir().unwrap();
        let cache_file = CacheFile::new(folder.path(), "trial", 1);
        assert_eq!(cache_file.read(), None);
        cache_file.write(b"tiles");
        assert_eq!(cache_file.read().unwrap(), b"tiles");
        assert_eq!(CacheFile::new(folder.path(), "trial", 2).read(), None);
        fs::write(&cache_file.0, b"tiles, torn").unwrap();
        assert_eq!(cache_file.read(), None);

        fs::write(folder.path().join("notes.txt"), "the user's own").unwrap();
        (0..2 * MOST_FILES).for_each(|key| CacheFile::new(folder.path(), "trial", key).write(b"x"));
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), MOST_FILES + 1);
        assert!(folder.path().join("notes.txt").exists());
    }
}
