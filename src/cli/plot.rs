//! `graindrift plot`

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::options::SnapshotOption;
use super::print;
use crate::analysis::plot;
use crate::analysis::plot::field;
use crate::error::Result;
use crate::results::Run;

#[derive(Args)]
pub struct Arguments {
    /// A run's folder; the run may still be going
    #[arg(value_hint = ValueHint::DirPath)]
    dir: PathBuf,
    /// The folder for the pictures [default: DIR/plots]
    #[arg(long, value_name = "DIR2", value_hint = ValueHint::DirPath)]
    out: Option<PathBuf>,
    #[command(flatten)]
    snapshot: SnapshotOption,
    /// Draw only this formula of the position and the fields, such as rho_dust/rho
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    field: Option<String>,
    /// Cut the field at a coordinate in code units, such as z=0
    #[arg(long, value_name = "AXIS=VALUE", requires = "field", value_parser = slice)]
    slice: Option<(String, f64)>,
    /// The ends of the field's colour scale, in code units
    #[arg(long, value_name = "LOW,HIGH", requires = "field", value_parser = range, allow_hyphen_values = true)]
    range: Option<[f64; 2]>,
    /// Make that scale logarithmic
    #[arg(long, requires = "field")]
    log: bool,
    /// Turn the fields with a planet, so that it stands at phi = 0
    #[arg(long, value_name = "PLANET", num_args = 0..=1, require_equals = true, default_missing_value = "0")]
    corotate: Option<usize>,
}

fn slice(text: &str) -> std::result::Result<(String, f64), &'static str> {
    let parts = text.split_once('=').and_then(|(axis, value)| Some((axis.trim().into(), value.trim().parse().ok()?)));
    parts.ok_or("write an axis and a number, such as z=0")
}

fn range(text: &str) -> std::result::Result<[f64; 2], &'static str> {
    let ends = text.split_once(',').and_then(|(low, high)| Some([low.trim().parse().ok()?, high.trim().parse().ok()?]));
    ends.ok_or("write two numbers, such as 0.1,10")
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let run = Run { corotating: self.corotate, ..Run::open(&self.dir)? };
        let (out, snapshot) = (self.out.unwrap_or_else(|| self.dir.join("plots")), self.snapshot.path_in(&run)?);
        let snapshot = snapshot.map_or_else(|| run.numbered_snapshot(None).map(|(_, path)| path), Ok)?;
        let Some(formula) = self.field else { return print::paths(&plot::gallery(&run, &snapshot, &out)?) };
        let request = field::Request { formula, slice: self.slice, range: self.range, is_log: self.log };
        print::paths(&[field::draw(&run, &snapshot, &request, &out)?])
    }
}
