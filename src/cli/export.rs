//! `graindrift export`

use std::path::PathBuf;

use clap::builder::PossibleValue;
use clap::{Args, ValueEnum, ValueHint};

use super::options::SnapshotOption;
use super::print;
use crate::analysis::export;
use crate::analysis::export::Format;
use crate::error::{Error, Result};
use crate::results::Run;
use crate::run::Console;

#[derive(Args)]
pub struct Arguments {
    /// A run's folder
    #[arg(value_hint = ValueHint::DirPath)]
    dir: PathBuf,
    /// What to convert it to
    #[arg(long, ignore_case = true)]
    format: Format,
    /// A folder that is new, empty or an earlier export
    #[arg(long, value_name = "DIR2", value_hint = ValueHint::DirPath)]
    out: PathBuf,
    #[command(flatten)]
    snapshot: SnapshotOption,
    /// For radmc3d from a thin disk: the dust's scale height over the radius
    #[arg(long, value_name = "H/R")]
    thickness: Option<f64>,
}

impl ValueEnum for Format {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Vtk, Self::Pluto, Self::Sicc, Self::Idefix, Self::Lis, Self::Radmc3d(None)]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Vtk => PossibleValue::new("vtk").help("For ParaView"),
            Self::Pluto => PossibleValue::new("pluto").help("PLUTO's dbl files, with grid.out and dbl.out"),
            Self::Sicc => PossibleValue::new("sicc").help("For the Streaming Instability Code Comparison"),
            Self::Idefix => {
                PossibleValue::new("idefix").aliases(["yt", "nonos"]).help("VTK laid out as Idefix's, for yt and nonos")
            }
            Self::Lis => PossibleValue::new("lis").help("Athena's lists of particles, for PLAN"),
            Self::Radmc3d(_) => {
                PossibleValue::new("radmc3d").help("The grid and the dust of one snapshot, for RADMC-3D")
            }
        })
    }
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let format = match (self.format, self.thickness) {
            (Format::Radmc3d(_), thickness) => Format::Radmc3d(thickness),
            (format, None) => format,
            _ => return Err(Error::input("only radmc3d takes a thickness").at("--thickness").help("leave it out")),
        };
        let run = Run::open(&self.dir)?;
        let snapshots = self.snapshot.path_in(&run)?.map_or_else(|| run.snapshot_paths(), |path| Ok(vec![path]))?;
        let written = export::convert(&run, &snapshots, format, &self.out)?;
        if let (Format::Radmc3d(_), Some(warning)) = (format, export::radmc_warning(&run.grid)) {
            Console::new(false).warn(warning);
        }
        print::paths(&written)
    }
}
