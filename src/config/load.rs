//! From a file and its overrides to a set-up.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::earlier::thick_grains;
use super::{InputFile, ROOT, inputs, kept_inputs, read};
use crate::error::Result;
use crate::files::{have_same_bytes, read_text};
use crate::keys::{ConfigText, Node};
use crate::mesh::Grid;
use crate::setup::{Setup, compare_physics};

#[derive(Clone, Debug)]
pub struct Config {
    /// The file's stem.
    pub name: String,

    pub setup: Setup,
    /// The text with the overrides applied and paths made absolute: it runs as it is.
    pub text: String,
    pub warnings: Vec<String>,

    pub(crate) inputs: Vec<InputFile>,
}

impl Config {
    /// Paths in the file start from its folder, and paths in overrides from the working folder.
    pub fn load(path: &Path, overrides: &[String]) -> Result<Self> {
        Self::load_with(path, overrides, &|_| None)
    }

    /// As [`Config::load`], but a file that is gone is taken from the copies that the run in this folder has kept.
    pub(crate) fn load_to_resume(path: &Path, overrides: &[String], run: &Path) -> Result<Self> {
        Self::load_with(path, overrides, &|key| Some(kept_inputs(run).join(key)))
    }

    fn load_with(path: &Path, overrides: &[String], stand_in: &dyn Fn(&str) -> Option<PathBuf>) -> Result<Self> {
        let source = ConfigText::parse(ROOT, &path.display().to_string(), &read_text(path)?, overrides)?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        Self::read(&name, source, path.parent().unwrap_or(Path::new("")), stand_in)
    }

    /// `name` stands for the file in errors. Paths start from the working folder.
    pub fn parse(name: &str, text: &str, overrides: &[String]) -> Result<Self> {
        let file = Path::new(name).file_name().unwrap_or_default().to_string_lossy();
        Self::read(
            file.strip_suffix(".toml").unwrap_or(&file),
            ConfigText::parse(ROOT, name, text, overrides)?,
            Path::new(""),
            &|_| None,
        )
    }

    /// Where its cells lie.
    pub fn mesh(&self) -> Grid {
        self.setup.grid.clone()
    }

    /// The first key whose meaning differs from an earlier [`Config::text`], apart from those that a resumed run may
    /// change: its end, its blocks, and when and whether output is written. Of a file that has moved, its kept copy stands in, or else this config's.
    pub(crate) fn changed_since(
        &self,
        earlier_text: &str,
        run: Option<&Path>,
        has_earlier_scheme: bool,
    ) -> Result<Option<String>> {
        let stand_in = |key: &str| {
            let kept = run.map(|run| kept_inputs(run).join(key)).filter(|path| path.is_file());
            kept.or_else(|| Some(self.inputs.iter().find(|input| input.key == key)?.path.clone()))
        };
        let read = |overrides: &[String]| {
            let source = ConfigText::parse(ROOT, "the run's config.toml", earlier_text, overrides)?;
            Self::read(&self.name, source, Path::new(""), &stand_in)
        };
        // A thin disk's drag needs orbits everywhere, which an earlier release did not ask for.
        let mut earlier = read(&[]).or_else(|error| {
            if has_earlier_scheme { read(&thick_grains(earlier_text)?).or(Err(error)) } else { Err(error) }
        })?;
        if has_earlier_scheme {
            earlier = earlier.with(&earlier.earlier_scheme()?)?;
        }
        if let (Some(now), Some(then)) = (&self.setup.start.snapshot, &mut earlier.setup.start.snapshot)
            && have_same_bytes(now, then)
        {
            then.clone_from(now);
        }
        Ok(compare_physics(&self.setup, &earlier.setup).err())
    }

    pub(super) fn read(
        name: &str,
        source: ConfigText,
        folder: &Path,
        stand_in: &dyn Fn(&str) -> Option<PathBuf>,
    ) -> Result<Self> {
        let source = Rc::new(source);
        let mut document = source.edited()?;
        let inputs = inputs::anchor(&Node::root(source.clone(), document.as_item())?, folder, stand_in, &mut document)?;
        let setup = read::setup(&Node::root(source.clone(), document.as_item())?, read_writer)?;
        let warnings = source.warnings.take();
        Ok(Self { name: name.to_string(), setup, text: document.to_string(), warnings, inputs })
    }
}

/// The set-up of the run in whose folder a snapshot lies.
fn read_writer(path: &Path) -> Option<Setup> {
    let has_record = path.with_file_name("run.json").is_file();
    has_record.then(|| Config::load(&path.with_file_name("config.toml"), &[]).ok()).flatten().map(|config| config.setup)
}
