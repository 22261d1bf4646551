//! Lists every shipped config, for `graindrift new`, and every shader file, so that the program can embed them.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn files_in(folder: &Path, extension: &str) -> io::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            found.extend(files_in(&path, extension)?);
        } else if path.extension().is_some_and(|own| own == extension) {
            found.push(path);
        }
    }
    Ok(found)
}

/// Writes FOLDER.rs: a slice that holds each file's path within the folder, less its extension, and its text.
fn list(folder: &str, extension: &str) -> io::Result<()> {
    println!("cargo::rerun-if-changed={folder}");
    let mut paths = files_in(Path::new(folder), extension)?;
    paths.sort_by_key(|path| (path.parent().map(Path::to_owned), path.clone()));
    let entry = |path: &PathBuf| {
        let path = path.to_string_lossy().replace('\\', "/");
        let name = &path[folder.len() + 1..path.len() - extension.len() - 1];
        format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {path:?}))),\n")
    };
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    fs::write(out.join(format!("{folder}.rs")), format!("&[\n{}]", paths.iter().map(entry).collect::<String>()))
}

fn main() -> io::Result<()> {
    list("configs", "toml").and_then(|()| list("shaders", "wgsl"))
}
