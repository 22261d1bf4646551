//! `graindrift clumps`

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use super::print;
use crate::analysis::clumps::{Catalogue, File, Options};
use crate::analysis::plot;
use crate::error::{Error, Result};
use crate::files::create_folder;
use crate::results::Run;

#[derive(Args)]
pub struct Arguments {
    /// A run's folder; the run may still be going
    #[arg(value_hint = ValueHint::DirPath)]
    dir: PathBuf,
    /// The snapshot's number, or `all` [default: the last]
    #[arg(long, value_name = "N", value_parser = snapshots)]
    snapshot: Option<Snapshots>,
    /// Where the files go [default: the run's folder]
    #[arg(long, value_name = "DIR2", value_hint = ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// The gravitational constant in the config's units [default: the run's]
    #[arg(long = "G", value_name = "NUMBER", value_parser = positive, allow_negative_numbers = true)]
    g: Option<f64>,
    /// A planetesimal's density in g/cm³, for diameters in a run with [units] [default: 1]
    #[arg(long, value_name = "NUMBER", value_parser = positive, allow_negative_numbers = true)]
    material_density: Option<f64>,
}

fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_normal() && *value > 0.0).ok_or("give a positive number")
}

#[derive(Clone, Copy)]
enum Snapshots {
    All,
    Numbered(u64),
}

fn snapshots(text: &str) -> std::result::Result<Snapshots, &'static str> {
    if text.eq_ignore_ascii_case("all") {
        Ok(Snapshots::All)
    } else {
        text.parse().map(Snapshots::Numbered).or(Err("give a number, or `all`"))
    }
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let run = Run::open(&self.dir)?;
        let chosen = match self.snapshot {
            Some(Snapshots::All) => run.numbered_snapshots()?,
            Some(Snapshots::Numbered(number)) => vec![run.numbered_snapshot(Some(number))?],
            None => vec![run.numbered_snapshot(None)?],
        };
        let out = self.out.as_ref().unwrap_or(&self.dir);
        // There the files would pass for that run's own.
        if Run::open(out).is_ok() && out.canonicalize().ok() != self.dir.canonicalize().ok() {
            return Err(Error::input("the folder holds another run")
                .at(out.display())
                .help("give --out another folder"));
        }
        for (number, path) in &chosen {
            if chosen.len() > 1 {
                print::line(format_args!("snapshot {number}"))?;
            }
            self.find(&run, (*number, path), out)?;
        }
        Ok(())
    }

    fn find(&self, run: &Run, (number, path): (u64, &Path), out: &Path) -> Result<()> {
        let catalogue = Catalogue::find(run, path, Options { g: self.g, material_density: self.material_density })?;
        create_folder(out)?;
        catalogue.save(out, number)?;
        plot::clumps::save(run, &run.snapshot(path)?, &catalogue, &File::Picture.inside(out, number))?;
        let facts = plot::clumps::facts(&catalogue).into_iter().map(|(term, text)| (term.to_lowercase(), text));
        print::rows(&facts.collect::<Vec<_>>())?;
        print::paths(&[File::Table, File::Members, File::Picture].map(|file| file.inside(out, number)))
    }
}
