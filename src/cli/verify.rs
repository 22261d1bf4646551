//! `graindrift verify`

use std::io::{Write, stderr};
use std::path::PathBuf;
use std::time::Instant;

use clap::{Args, ValueHint};

use super::options::DeviceOptions;
use super::print;
use crate::error::{Error, Result};
use crate::files::create_folder;
use crate::verify::{CASES, Case, Report, Size, Trial};

#[derive(Args)]
#[command(after_help = case_list())]
pub struct Arguments {
    /// The cases to run [default: every case, at the sizes of the quick set]
    #[arg(value_name = "CASE")]
    cases: Vec<String>,
    /// Run the paper's resolutions and every variant, which takes hours on a CPU
    #[arg(long)]
    full: bool,
    #[command(flatten)]
    device: DeviceOptions,
    /// Draw each case's figure here, as CASE.png
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn case_list() -> String {
    let line = |case: &Case| {
        format!("\n  {:22}{}{}", case.name, case.about, if case.set == Size::Full { " (needs --full)" } else { "" })
    };
    format!("Cases:{}", CASES.iter().map(line).collect::<String>())
}

/// Progress that cannot be shown is no reason to stop.
fn note(text: impl std::fmt::Display) {
    let _ = writeln!(stderr(), "{text}");
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let size = if self.full { Size::Full } else { Size::Quick };
        let cases = Case::select(&self.cases, size)?;
        self.device.start_threads()?;
        let device = self.device.open()?;
        self.out.as_deref().map(create_folder).transpose()?;
        note(format_args!("verifying on {}", device.name()));

        let (mut checks, mut drawn) = (Vec::new(), Ok(()));
        for (number, case) in (1..).zip(&cases) {
            let started = Instant::now();
            let outcome = Trial::new(&device, size).run(case);
            let verdict = if outcome.checks.iter().all(|check| check.passed) { "ok" } else { "FAILED" };
            let seconds = started.elapsed().as_secs_f64();
            note(format_args!("[{number}/{}] {}: {verdict} in {seconds:.1} s", cases.len(), case.name));
            outcome.error.into_iter().for_each(note);
            checks.extend(outcome.checks);
            if let (Some(folder), Some(figure)) = (&self.out, outcome.figure) {
                // A figure that cannot be written must not cost the table.
                drawn = drawn.and(figure.save(&folder.join(format!("{}.png", case.name))));
            }
        }

        let report = Report::new(checks);
        if self.json { print::json(&report) } else { print::line(&report) }?;
        match report.failures().count() {
            0 => drawn,
            count => Err(Error::failure(format!("{count} of {} checks failed", report.checks.len())).help(
                "if they pass with --device cpu, `graindrift validate` finds the field in which the shaders differ",
            )),
        }
    }
}
