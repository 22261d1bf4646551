//! `graindrift compare`

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::print;
use crate::amounts::rounded;
use crate::analysis::plot::comparison::Comparison;
use crate::error::Result;

#[derive(Args)]
pub struct Arguments {
    /// Runs' folders, on one domain
    #[arg(num_args = 2.., required = true, value_hint = ValueHint::DirPath)]
    dirs: Vec<PathBuf>,
    /// The first time that counts [default: halfway to the end of the shortest run]
    #[arg(long, value_name = "TIME")]
    from: Option<f64>,
    /// The figure
    #[arg(long, value_name = "FILE", default_value = "compare.png", value_hint = ValueHint::FilePath)]
    out: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let comparison = Comparison::of(&self.dirs, self.from, &self.out)?;
        if self.json {
            return print::json(&comparison);
        }
        let ([n1, n2, n3], [from, to]) = (comparison.cells, comparison.window.map(rounded));
        print::line(format_args!(
            "The dust on {n1} x {n2} x {n3} cells, from time {from} to {to}: median ± scatter in time"
        ))?;
        let columns = |texts: [String; 4]| texts.map(|text| format!("{text:24}")).concat().trim_end().to_owned();
        let mut rows =
            vec![("run".to_owned(), columns(["peak density", "contrast", "mean v1", "snapshots"].map(String::from)))];
        for run in &comparison.runs {
            let [peak, contrast, drift] = [run.peak_density, run.contrast, run.mean_v1].map(|[median, scatter]| {
                if scatter.is_nan() { rounded(median) } else { format!("{} ± {}", rounded(median), rounded(scatter)) }
            });
            rows.push((run.run.clone(), columns([peak, contrast, drift, run.snapshots.to_string()])));
        }
        print::rows(&rows)?;
        print::paths(&[self.out])
    }
}
