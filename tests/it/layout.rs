//! The source keeps the layout that docs/architecture.md describes.

use std::fs;
use std::path::{Path, PathBuf};

const MOST_FILES: usize = 22;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The folder and all below it, each with its files.
fn folders(folder: &Path) -> Vec<(PathBuf, Vec<PathBuf>)> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let (inner, files): (Vec<_>, Vec<_>) = entries.partition(|path| path.is_dir());
    inner.iter().flat_map(|inner| folders(inner)).chain([(folder.to_owned(), files)]).collect()
}

/// Each file of a top-level module, with its code. Comments may point anywhere.
fn sources() -> Vec<(PathBuf, String)> {
    let src = root().join("src");
    let files = folders(&src).into_iter().flat_map(|(_, files)| files);
    let code = |path: PathBuf| {
        let text = fs::read_to_string(&path).unwrap();
        let lines: Vec<_> = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
        (path.strip_prefix(&src).unwrap().with_extension(""), lines.join("\n"))
    };
    files.filter(|path| !path.ends_with("lib.rs") && !path.ends_with("main.rs")).map(code).collect()
}

/// The names that follow each use of a path's start.
fn named_after<'a>(code: &'a str, start: &'a str) -> impl Iterator<Item = &'a str> {
    code.split(start).skip(1).map(|rest| rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap())
}

#[test]
fn each_module_uses_only_those_before_it() {
    let lib = fs::read_to_string(root().join("src/lib.rs")).unwrap();
    let order: Vec<_> = lib.lines().filter_map(|line| line.split_once("mod ")?.1.strip_suffix(';')).collect();
    let rank = |name: &str| order.iter().position(|own| *own == name).unwrap_or_else(|| panic!("no module `{name}`"));
    let mut uses = 0;
    for (path, code) in sources() {
        let own = path.iter().next().unwrap().to_str().unwrap();
        for used in named_after(&code, "crate::") {
            assert!(rank(used) <= rank(own), "{} uses `{used}`, which comes later", path.display());
            uses += 1;
        }
    }
    assert!(uses > 500, "only {uses} imports were found");
}

#[test]
fn no_folder_is_a_heap() {
    for (folder, files) in ["src", "shaders", "tests/it"].iter().flat_map(|top| folders(&root().join(top))) {
        let count = files.iter().filter(|file| file.extension().is_some_and(|it| it != "toml")).count();
        assert!(count <= MOST_FILES, "{} has {count} files", folder.display());
    }
}
