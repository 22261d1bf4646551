//! A run for each combination of some keys' values.

mod picture;
mod table;
mod varied;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub use varied::Varied;

use super::member::Member;
use super::{Crew, Outcome};
use crate::config::Config;
use crate::error::{Error, Result};
use crate::files::{check_replaceable, create_folder};
use crate::run::Console;
use table::Summary;
use varied::Combination;

/// The table is written again at most this often while runs end, so that its cost does not grow as the square of their number.
const RENEWAL: Duration = Duration::from_secs(60);

pub struct Sweep {
    folder: PathBuf,
    varied: Vec<Varied>,
    combinations: Vec<Combination>,
    members: Vec<Member>,
    /// The names of the config's own diagnostics.
    own_columns: Vec<String>,
}

impl Sweep {
    /// Checks every run, and writes nothing.
    pub fn plan(file: &Path, set: &[String], varied: Vec<Varied>, folder: &Path, crew: &Crew) -> Result<Self> {
        let combinations = varied::combinations(&varied, set)?;
        let (mut members, mut own_columns) = (Vec::new(), Vec::new());
        for combination in &combinations {
            let member = Config::load(file, &[set, &combination.overrides].concat()).and_then(|config| {
                own_columns = config.setup.output.diagnostics.iter().map(|it| it.name.clone()).collect();
                Member::new(&config, folder.join(&combination.folder), &crew.devices[0], crew.replaces)
            });
            members.push(member.map_err(|error| Error {
                cause: format!("{}, in the run with {}", error.cause, combination.overrides.join(" and ")),
                ..error
            })?);
        }
        let sweep = Self { folder: folder.into(), varied, combinations, members, own_columns };
        sweep.files().iter().try_for_each(|path| check_replaceable(path))?;
        crew.warn(&sweep.members);
        crew.check_disk(&sweep.members, folder).map(|()| sweep)
    }

    /// The table and the picture.
    pub fn files(&self) -> [PathBuf; 2] {
        ["sweep.csv", "sweep.png"].map(|name| self.folder.join(name))
    }

    pub fn run(&self, crew: &Crew) -> Result<Outcome> {
        create_folder(&self.folder)?;
        let [table, picture] = self.files();
        let first = |member: &Member| if member.is_done { Summary::of(member, false) } else { Summary::default() };
        let (mut summaries, mut written) = (Vec::from_iter(self.members.iter().map(first)), Instant::now());
        table::write(&table, self, &summaries)?;
        let outcome = crew.run(&self.members, |number, ending| {
            summaries[number] = Summary::of(&self.members[number], ending.is_err());
            if written.elapsed() > RENEWAL {
                // A spreadsheet that holds the table open must not end the sweep.
                let _ =
                    table::write(&table, self, &summaries).inspect_err(|error| Console::new(true).warn(&error.cause));
                written = Instant::now();
            }
        });
        table::write(&table, self, &summaries)?;
        picture::figure(self, &summaries).save(&picture).map(|()| outcome)
    }
}
