//! The files that a config names, and the copies of them that a run keeps so that it can resume without them.

use std::fs::File;
use std::path::{Path, PathBuf};

use toml_edit::DocumentMut;

use super::{Config, ROOT};
use crate::error::{Error, Result};
use crate::files::Checksum;
use crate::keys::{Node, Override, Value};

#[derive(Clone, Debug)]
pub struct InputFile {
    /// Such as `dust.0.file`.
    pub key: String,
    pub path: PathBuf,
}

impl Config {
    /// A checksum of the text and of the files that it names, wherever those lie. A snapshot's first MiB stands for it.
    pub(crate) fn checksum(&self) -> Result<u32> {
        let (mut text, mut sums) = (self.text.clone(), Vec::new());
        for InputFile { key, path } in &self.inputs {
            text = text.replace(&*path.to_string_lossy(), key);
            let end = if key == "initial.snapshot" { 1 << 20 } else { u64::MAX };
            let sum = File::open(path).and_then(|file| Checksum::read(&file, 0..end));
            sums.push(sum.map_err(|error| {
                Error::input(format!("cannot read the file: {error}")).at(path.display()).help("restore it")
            })?);
        }
        let mut sum: Checksum = sums.into_iter().sum();
        sum.add(text.as_bytes());
        Ok(sum.crc)
    }
}

/// Where a run keeps its copies, each under the name of its key.
pub fn kept_inputs(run: &Path) -> PathBuf {
    run.join(".inputs")
}

/// Makes the path of each file absolute. `stand_in` gives the file for a key whose own is missing.
pub fn anchor(
    root: &Node,
    folder: &Path,
    stand_in: &dyn Fn(&str) -> Option<PathBuf>,
    document: &mut DocumentMut,
) -> Result<Vec<InputFile>> {
    let files = root.get("dust").items().iter().filter_map(|dust| dust.given("file"));
    let tables = root.get("tables").items().iter().map(|table| table.get("file"));
    let mut inputs = Vec::new();
    for node in files.chain(tables).chain(root.given("initial").and_then(|initial| initial.given("snapshot"))) {
        let Value::Text(written) = &node.value else { continue };
        let absolute = |path: PathBuf| std::path::absolute(&path).unwrap_or(path);
        let is_override = node.source.override_of(&node.path).is_some();
        let (key, mut path) =
            (node.path.join("."), absolute(if is_override { written.into() } else { folder.join(written) }));
        if !path.is_file() {
            let cause = format!("there is no file `{}`", path.display());
            let help = "a path starts from the config's folder, or in --set from the working folder";
            path = absolute(stand_in(&key).filter(|path| path.is_file()).ok_or_else(|| node.error(&cause, help))?);
            node.warn(&format!("{cause}, so the run's own copy of it is used"));
        }
        let text = path.to_str().ok_or_else(|| node.error("the file's full path is not UTF-8", "move or rename it"))?;
        Override::new(&node.path, text.into()).apply(ROOT, document)?;
        inputs.push(InputFile { key, path });
    }
    Ok(inputs)
}
