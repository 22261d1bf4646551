//! Chooses the checkpoint that a run continues from, and refuses a config that would make it another run.

use std::path::Path;

use super::Console;
use super::schedule::early;
use crate::config::Config;
use crate::error::{Error, Result};
use crate::output::{Checkpoint, Folder, Record, RunFile};
use crate::solver::Ranks;

/// The overrides that keep a run to its method, if it began under the defaults of an earlier release.
///
/// A checkpoint that cannot be read is passed over here, as [`choose`] reports it.
pub fn first_method(path: &Path, config: &Config) -> Result<Vec<String>> {
    let differs = |config: &Config, checkpoint: &Checkpoint| {
        let key = config.changed_since(checkpoint.config_text(), Some(path), checkpoint.has_earlier_scheme());
        key.map(|key| {
            key.is_some_and(|key| {
                key.starts_with("scheme.")
                    || [".velocity", ".indirect", ".stopping_time"].iter().any(|end| key.ends_with(end))
            })
        })
    };
    let files = RunFile::list(path).unwrap_or_default().into_iter().rev();
    let checkpoints = files.filter(|file| matches!(file, RunFile::Checkpoint(_)));
    let mut opened = checkpoints.filter_map(|file| Checkpoint::open(&file.inside(path)).ok());
    let Some(checkpoint) = opened.find(|checkpoint| differs(config, checkpoint) == Ok(true)) else {
        return Ok(Vec::new());
    };
    let overrides = config.earlier_scheme()?;
    Ok(if differs(&config.with(&overrides)?, &checkpoint)? { Vec::new() } else { overrides })
}

/// The step of the checkpoint to continue from; none to start from the beginning. The first rank has the folder.
/// Collective.
pub fn choose(
    folder: Option<&Folder>,
    path: &Path,
    config: &Config,
    ranks: &dyn Ranks,
    console: &Console,
) -> Result<Option<u64>> {
    let steps = ranks.gather_values(&folder.map(Folder::checkpoints).unwrap_or_default()).concat();
    let step = Checkpoint::first_sound(path, &steps, ranks, |warning| console.warn(&warning))?;
    ranks.agree(folder.map_or(Ok(()), |folder| check_start(folder, path, config, step))).map(|()| step)
}

fn check_start(folder: &Folder, path: &Path, config: &Config, step: Option<u64>) -> Result<()> {
    let Some(step) = step else {
        folder.earlier_config().map_or(Ok(()), |text| check_physics(config, &text, path, false))?;
        if Record::had_checkpoint(path) {
            return Err(Error::input("the run's checkpoints are gone, and starting over would erase its results")
                .at(path.display())
                .help(
                    "restore one, start a new run from a snapshot with `initial.snapshot`, or start again with --force",
                ));
        }
        return Ok(());
    };
    let checkpoint = Checkpoint::open(&RunFile::Checkpoint(step).inside(path))?;
    check_physics(config, checkpoint.config_text(), path, checkpoint.has_earlier_scheme())?;
    let (time, reached) = (config.setup.time, checkpoint.bookmark().time);
    let passed = |key: &str, place: String| {
        Err(Error::input(format!("the run is already at {place}, past this end"))
            .at(key)
            .help("give a later end, or start again with --force"))
    };
    if time.end < early(reached) {
        return passed("time.end", format!("time {reached}"));
    }
    if time.max_steps.is_some_and(|most| most < checkpoint.step()) {
        return passed("time.max_steps", format!("step {}", checkpoint.step()));
    }
    Ok(())
}

fn check_physics(config: &Config, earlier_text: &str, run: &Path, has_earlier_scheme: bool) -> Result<()> {
    let Some(key) = config.changed_since(earlier_text, Some(run), has_earlier_scheme)? else { return Ok(()) };
    // A file's particles are compared as a list.
    let file = key.strip_suffix(".particles").map_or(key.clone(), |table| format!("{table}.file"));
    if let Some(input) = config.inputs.iter().find(|input| input.key == file) {
        return Err(Error::input(format!("`{}` differs from the file that the run began with", input.path.display()))
            .at(file)
            .help("restore that file, or move this one away so that the run takes its own copy; or start again with --force"));
    }
    Err(Error::input(format!("`{key}` differs from the run that is to be resumed")).at(key).help(
        "restore the value in the run's config.toml; to change the physics, start again with --force, \
         or start a new run from a snapshot with `initial.snapshot`",
    ))
}
