//! `graindrift sweep`

use std::process::ExitCode;

use clap::Args;

use super::print;
use super::study::{StudyOptions, early_exit};
use crate::error::Result;
use crate::study::{Sweep, Varied};

#[derive(Args)]
pub struct Arguments {
    /// A key and its values, such as dust.0.density=0.1,0.3; may be repeated
    #[arg(long, required = true, value_name = "KEY=A,B,C")]
    vary: Vec<Varied>,
    #[command(flatten)]
    study: StudyOptions,
}

impl Arguments {
    pub fn execute(self) -> Result<ExitCode> {
        let StudyOptions { config, out, .. } = &self.study;
        self.study.with_crew(|crew| {
            let sweep = Sweep::plan(&config.config, &config.set, self.vary, out, crew)?;
            let outcome = sweep.run(crew)?;
            print::paths(&sweep.files())?;
            Ok(early_exit(outcome, crew)?.unwrap_or(ExitCode::SUCCESS))
        })
    }
}
