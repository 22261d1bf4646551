//! From a file and its overrides to a set-up.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use toml_edit::DocumentMut;

use super::node::{Node, Value};
use super::overrides::Override;
use super::source::Source;
use super::{Extensions, Setup, changes, read};
use crate::error::Result;
use crate::input;
use crate::mesh::Mesh;

#[derive(Clone, Debug)]
pub struct Config {
    /// The file's stem.
    pub name: String,
    /// It leaves out some newer keys, so start a run from the whole config: see [`crate::device::Device::start_for`].
    pub setup: Setup,
    /// The text with the overrides applied and paths made absolute: it runs as it is.
    pub text: String,
    pub warnings: Vec<String>,
    /// The `[[dust]]` table that each species came from.
    pub(crate) dust_tables: Vec<usize>,
    pub(crate) extensions: Extensions,
}

impl Config {
    /// Paths in the file start from its folder, and paths in overrides from the working folder.
    pub fn load(path: &Path, overrides: &[String]) -> Result<Self> {
        let source = Source::parse(&path.display().to_string(), &input::read_text(path)?, overrides)?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        Self::read(&name, source, path.parent().unwrap_or(Path::new("")))
    }

    /// `name` stands for the file in errors. Paths start from the working folder.
    pub fn parse(name: &str, text: &str, overrides: &[String]) -> Result<Self> {
        let file = Path::new(name).file_name().unwrap_or_default().to_string_lossy();
        Self::read(file.strip_suffix(".toml").unwrap_or(&file), Source::parse(name, text, overrides)?, Path::new(""))
    }

    /// Where its cells lie.
    pub fn mesh(&self) -> Mesh {
        self.extensions.mesh(&self.setup)
    }

    /// The first key whose meaning differs from an earlier [`Config::text`], apart from those that
    /// a resumed run may change: its end, its blocks, and when and whether output is written.
    pub fn changed_physics(&self, earlier_text: &str) -> Result<Option<String>> {
        let earlier = Self::parse("the run's config.toml", earlier_text, &[])?;
        let released = changes::first(&self.setup, &earlier.setup, &self.dust_tables);
        Ok(released.and_then(|()| changes::extensions(self, &earlier)).err())
    }

    fn read(name: &str, source: Source, folder: &Path) -> Result<Self> {
        let source = Rc::new(source);
        let mut document = source.edited()?;
        anchor_paths(&Node::root(source.clone(), document.as_item())?, folder, &mut document)?;
        let (setup, extensions, dust_tables) = read::setup(&Node::root(source.clone(), document.as_item())?)?;
        let warnings = source.warnings.take();
        Ok(Self { name: name.to_string(), setup, text: document.to_string(), warnings, dust_tables, extensions })
    }
}

/// Checks that each file named in the config exists, and makes its path absolute.
fn anchor_paths(root: &Node, folder: &Path, document: &mut DocumentMut) -> Result<()> {
    let files = root.get("dust").items().iter().filter_map(|dust| dust.given("file"));
    let tables = root.get("tables").items().iter().map(|table| table.get("file"));
    for node in files.chain(tables).chain(root.given("initial").and_then(|initial| initial.given("snapshot"))) {
        let Value::Text(written) = &node.value else { continue };
        let path =
            if node.source.override_of(&node.path).is_some() { PathBuf::from(written) } else { folder.join(written) };
        let path = std::path::absolute(&path).unwrap_or(path);
        if !path.is_file() {
            let help = "a path starts from the config's folder, or in --set from the working folder";
            return Err(node.error(format!("there is no file `{}`", path.display()), help));
        }
        let text = path.to_str().ok_or_else(|| node.error("the file's full path is not UTF-8", "move or rename it"))?;
        Override::new(&node.path, text.into()).apply(document)?;
    }
    Ok(())
}
