//! `graindrift converge`

use std::process::ExitCode;

use clap::{Args, value_parser};

use super::print;
use super::study::{StudyOptions, early_exit};
use crate::amounts::rounded;
use crate::error::Result;
use crate::study::{Convergence, Ladder};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    study: StudyOptions,
    /// Grids: the config's own, and others that each have half the cells along every axis
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = value_parser!(u8).range(2..=8))]
    levels: u8,
    /// Runs on each grid, if the config has anything random
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = value_parser!(u8).range(1..=64))]
    seeds: u8,
    /// The error that still counts as converged, as a share of each value
    #[arg(long, value_name = "SHARE", default_value_t = 0.1, value_parser = share)]
    tolerance: f64,
}

fn share(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share| 0.0 < *share && *share < 1.0)
        .ok_or("give a share between 0 and 1, such as 0.1 for 10%")
}

impl Arguments {
    pub fn execute(self) -> Result<ExitCode> {
        self.study.with_crew(|crew| {
            let ladder = Ladder::plan(
                self.study.config.load()?,
                [self.levels, self.seeds].map(usize::from),
                &self.study.out,
                crew,
            )?;
            if let Some(code) = early_exit(ladder.run(crew)?, crew)? {
                return Ok(code);
            }
            report(&ladder.judge(self.tolerance)?)?;
            print::paths(&ladder.files()).map(|()| ExitCode::SUCCESS)
        })
    }
}

fn report(convergence: &Convergence) -> Result<()> {
    let line =
        |cells: Vec<String>, last: String| cells.iter().map(|cell| format!("{cell:24}")).collect::<String>() + &last;
    let grid = |shape: &[usize; 3]| Vec::from_iter(shape.iter().filter(|&&n| n > 1).map(usize::to_string)).join(" x ");
    let mut rows = vec![("cells".to_owned(), line(convergence.grids.iter().map(grid).collect(), "error".into()))];
    let judged = |error: f64, verdict: String| format!("{}%, {verdict}", rounded(100.0 * error));
    for it in &convergence.statistics {
        let value = |(&mean, &scatter): (&f64, &f64)| {
            if scatter > 0.0 { format!("{} ± {scatter:.1e}", rounded(mean)) } else { rounded(mean) }
        };
        let values = it.means.iter().zip(&it.scatters).map(value).collect();
        rows.push((it.name.clone(), line(values, judged(it.error, it.verdict.to_string()))));
    }
    for it in &convergence.fields {
        let changes = it.differences.iter().map(|&change| rounded(change)).chain([String::new()]).collect();
        rows.push((format!("change of {}", it.name), line(changes, judged(it.error, it.verdict.to_string()))));
    }
    print::rows(&rows)?;
    let order = convergence.order.map(|order| format!(", at order {order:.2}")).unwrap_or_default();
    let sureness = match convergence.confidence {
        Some(chance) if convergence.fields.is_empty() => format!(" ({:.0}% sure)", (100.0 * chance).min(99.0)),
        Some(_) => " (a smooth flow, with no scatter)".into(),
        None => String::new(),
    };
    print::line(format_args!(
        "\nVerdict: {} to {}%{order}{sureness}",
        convergence.verdict,
        rounded(100.0 * convergence.tolerance)
    ))?;
    convergence.reasons.iter().try_for_each(|reason| print::line(format_args!("  {reason}")))
}
