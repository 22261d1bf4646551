//! `graindrift import`

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, ValueHint, value_parser};

use super::print;
use crate::error::Result;
use crate::import::{Code, Options, Velocities, import};
use crate::mesh::Geometry;
use crate::run::Console;

#[derive(Args)]
pub struct Arguments {
    /// An output, in the folder where its code wrote it
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// The code that wrote it
    #[arg(long, ignore_case = true)]
    format: Code,
    /// The npz file to write
    #[arg(long, value_name = "SNAPSHOT", value_hint = ValueHint::FilePath)]
    out: PathBuf,
    /// If the file does not state it. A polar grid is cylindrical
    #[arg(long, ignore_case = true, value_parser = geometry())]
    geometry: Option<Geometry>,
    /// The angular velocity of a curved grid's frame; 0 if it is at rest
    #[arg(long, allow_negative_numbers = true, value_parser = above(f64::NEG_INFINITY))]
    omega: Option<f64>,
    /// q times omega of a shearing box; 0 for any other box
    #[arg(long, value_name = "RATE", allow_negative_numbers = true, value_parser = above(f64::NEG_INFINITY))]
    shear: Option<f64>,
    /// Whether the file's velocities include the orbital motion or the shear
    #[arg(long, ignore_case = true)]
    velocities: Option<Velocities>,
    /// The star's GM, for the residual velocities of Athena++
    #[arg(long, value_name = "GM", value_parser = above(0.0))]
    central_mass: Option<f64>,
    /// The second axis of a two-dimensional box is vertical, and the third is along the orbit
    #[arg(long)]
    xz: bool,
    /// The ratio of specific heats, for a file that holds an energy in place of the pressure
    #[arg(long, value_parser = above(1.0))]
    gamma: Option<f64>,
    /// The level of a refined mesh whose cells the snapshot gets [default: the finest]
    #[arg(long, value_name = "N")]
    level: Option<u32>,
    /// The ghost cells at each side of a mesh block, in the VTK files of Athena++ [default: 0]
    #[arg(long, value_name = "N")]
    ghosts: Option<usize>,
    /// For each dust species, in each cell that has some [default: 1]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=4096))]
    particles_per_cell: Option<u16>,
}

fn geometry() -> impl TypedValueParser<Value = Geometry> {
    let cylindrical = PossibleValue::new("cylindrical").alias("polar");
    let spherical = PossibleValue::new("spherical").alias("spherical_polar");
    PossibleValuesParser::new([PossibleValue::new("cartesian"), cylindrical, spherical]).map(|word| {
        match word.to_lowercase().as_str() {
            "cartesian" => Geometry::Cartesian,
            "cylindrical" | "polar" => Geometry::Cylindrical,
            _ => Geometry::Spherical,
        }
    })
}

fn above(least: f64) -> impl Fn(&str) -> std::result::Result<f64, String> + Clone {
    move |text| match text.parse::<f64>() {
        Ok(number) if number.is_finite() && number > least => Ok(number),
        Ok(number) if number.is_finite() => Err(format!("it must be above {least}")),
        _ => Err("it must be a finite number".into()),
    }
}

impl ValueEnum for Code {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Idefix, Self::Pluto, Self::Fargo3d, Self::Athena]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Idefix => PossibleValue::new("idefix").help("A vtk or dmp file"),
            Self::Pluto => PossibleValue::new("pluto").help("A dbl, flt, vtk, dbl.h5 or flt.h5 file"),
            Self::Fargo3d => PossibleValue::new("fargo3d").help("One field of an output, such as gasdens10.dat"),
            Self::Athena => PossibleValue::new("athena")
                .alias("athena++")
                .help("An athdf file of Athena++, or one block's vtk file"),
        })
    }
}

impl ValueEnum for Velocities {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Total, Self::Residual]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(if *self == Self::Total { "total" } else { "residual" }))
    }
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let options = Options {
            geometry: self.geometry,
            omega: self.omega,
            shear: self.shear,
            velocities: self.velocities,
            central_mass: self.central_mass,
            is_xz: self.xz,
            gamma: self.gamma,
            level: self.level,
            ghosts: self.ghosts,
            particles_per_cell: self.particles_per_cell.map(usize::from),
        };
        let imported = import(&self.file, self.format, options, &self.out)?;
        imported.warnings.iter().for_each(|warning| Console::new(false).warn(warning));
        print::line(imported.tables)
    }
}
