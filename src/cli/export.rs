//! `graindrift export`

use std::path::PathBuf;

use clap::builder::PossibleValue;
use clap::{Args, ValueEnum, ValueHint};

use super::options::SnapshotOption;
use super::print;
use crate::analysis::export;
use crate::analysis::export::{Format, RadmcOptions};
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
    /// For radmc3d from a thin disk: one scale height over the radius for all the dust [default: each species' settled height]
    #[arg(long, value_name = "H/R", value_parser = positive, allow_negative_numbers = true)]
    thickness: Option<f64>,
    /// For radmc3d from a thin disk: the turbulence that holds up dust without a diffusivity along z
    #[arg(long, value_parser = positive, allow_negative_numbers = true, conflicts_with = "thickness")]
    alpha: Option<f64>,
    /// For radmc3d: the gas's mean molecular weight, which sets its temperature [default: 2.34]
    #[arg(long, value_name = "MU", value_parser = positive, allow_negative_numbers = true)]
    molecular_weight: Option<f64>,
}

fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_finite() && *value > 0.0).ok_or("give a number above zero")
}

impl ValueEnum for Format {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Vtk, Self::Pluto, Self::Sicc, Self::Idefix, Self::Lis, Self::Radmc3d(RadmcOptions::NONE)]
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
                PossibleValue::new("radmc3d").help("The dust and the gas of one snapshot, for RADMC-3D")
            }
        })
    }
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let Self { thickness, alpha, molecular_weight, .. } = self;
        let options = [("--thickness", thickness), ("--alpha", alpha), ("--molecular-weight", molecular_weight)];
        let format = match (self.format, options.iter().find(|(_, value)| value.is_some())) {
            (Format::Radmc3d(_), _) => Format::Radmc3d(RadmcOptions { thickness, alpha, molecular_weight }),
            (format, None) => format,
            (_, Some((name, _))) => {
                return Err(Error::input("only radmc3d takes this option").at(name).help("leave it out"));
            }
        };
        let run = Run::open(&self.dir)?;
        let snapshots = self.snapshot.path_in(&run)?.map_or_else(|| run.snapshot_paths(), |path| Ok(vec![path]))?;
        let console = Console::new(false);
        print::paths(&export::convert(&run, &snapshots, format, &self.out, &|warning| console.warn(warning))?)
    }
}
