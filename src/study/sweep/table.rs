//! sweep.csv: a row for each run.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::{Member, Sweep};
use crate::error::Result;
use crate::files::write_own;
use crate::output::RunFile;
use crate::results::CsvTable;
use crate::theory::mean;

/// They follow the varied keys.
const OWN_COLUMNS: [&str; 4] = ["folder", "status", "stopped", "end_time"];

/// The default is that of a run that has yet to be made.
#[derive(Default)]
pub struct Summary {
    status: Option<String>,
    /// Whether `time.stop_when` ended it, and the time that it reached.
    end: Option<(bool, f64)>,
    /// Each column's mean over the rows of the run's second half, once it has finished.
    pub means: Vec<(String, f64)>,
}

impl Summary {
    pub fn of(member: &Member, has_failed: bool) -> Self {
        let standing = member.standing();
        let mut status = standing.as_ref().map(|standing| standing.status.clone());
        let is_finished = !has_failed && status.as_deref() == Some("finished");
        let means =
            is_finished.then(|| late_means(&CsvTable::open(&RunFile::Diagnostics.inside(&member.folder)).ok()?));
        if has_failed || means == Some(None) {
            status = Some(if has_failed { "failed" } else { "unreadable" }.into());
        }
        Self { status, end: standing.map(|it| (it.stopped, it.time)), means: means.flatten().unwrap_or_default() }
    }

    pub fn mean(&self, column: &str) -> f64 {
        self.means.iter().find(|(name, _)| name == column).map_or(f64::NAN, |(_, mean)| *mean)
    }
}

fn late_means(table: &CsvTable) -> Option<Vec<(String, f64)>> {
    let times = table.column("time")?;
    let late = &table.rows[times.partition_point(|&time| time < 0.5 * (times[0] + times[times.len() - 1]))..];
    Some(table.names.iter().enumerate().map(|(k, name)| (name.clone(), mean(late.iter().map(|row| row[k])))).collect())
}

/// A spreadsheet would run a cell that starts as a formula does, so it gets an apostrophe.
fn inert(text: String) -> String {
    let is_live = text.starts_with(['=', '+', '-', '@', '\t', '\r', '\'']) && text.parse::<f64>().is_err();
    if is_live { format!("'{text}") } else { text }
}

pub fn write(path: &Path, sweep: &Sweep, summaries: &[Summary]) -> Result<()> {
    let mut seen = HashSet::new();
    let columns =
        Vec::from_iter(summaries.iter().flat_map(|it| &it.means).map(|it| &it.0).filter(|&it| seen.insert(it)));
    let heading =
        |name: &&String| if OWN_COLUMNS.contains(&name.as_str()) { format!("{name}.mean") } else { name.to_string() };
    write_own(path, |file| {
        let mut out = csv::Writer::from_writer(file);
        let keys = sweep.varied.iter().map(|varied| inert(varied.key.clone()));
        out.write_record(keys.chain(OWN_COLUMNS.map(String::from)).chain(columns.iter().map(heading)))?;
        for (combination, summary) in sweep.combinations.iter().zip(summaries) {
            let values = sweep.varied.iter().zip(&combination.choices).map(|(varied, &it)| inert(varied.text(it)));
            let status = summary.status.clone().unwrap_or("waiting".into());
            let end = summary.end.map(|(stopped, time)| [u8::from(stopped).to_string(), format!("{time:?}")]);
            let means: HashMap<_, _> = summary.means.iter().map(|(name, mean)| (name, format!("{mean:?}"))).collect();
            let means = columns.iter().map(|name| means.get(name).cloned().unwrap_or_default());
            out.write_record(
                values.chain([combination.folder.clone(), status]).chain(end.unwrap_or_default()).chain(means),
            )?;
        }
        out.flush()
    })
}
