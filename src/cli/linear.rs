//! `graindrift linear`

use clap::Args;
use num_complex::Complex64;
use serde_json::json;

use super::print;
use crate::error::{Error, Result};
use crate::theory::{DustSpecies, ModeProblem, StreamingMode};

const FIELDS: [&str; 4] = ["rho", "vx", "vy", "vz"];

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Arguments {
    /// The dust-to-gas ratio; a comma list for several species
    #[arg(long, required = true, value_delimiter = ',', value_name = "E")]
    epsilon: Vec<f64>,
    /// The Stokes number of each species
    #[arg(long, required = true, value_delimiter = ',', value_name = "S")]
    stokes: Vec<f64>,
    /// The radial wavenumber, in Omega / (eta vK)
    #[arg(long, value_name = "K")]
    kx: f64,
    /// The vertical wavenumber, likewise
    #[arg(long, value_name = "K")]
    kz: f64,
    /// The pressure gradient: eta vK over the sound speed
    #[arg(long, default_value_t = 0.05, value_name = "RATIO")]
    eta_vk_over_cs: f64,
    /// The shear, -d ln Omega / d ln R
    #[arg(long, default_value_t = 1.5)]
    q: f64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        if self.epsilon.len() != self.stokes.len() {
            let cause = format!("--epsilon has {} values and --stokes has {}", self.epsilon.len(), self.stokes.len());
            return Err(Error::input(cause).help("give one of each for every species, with a point for decimals"));
        }
        let species = self.epsilon.iter().zip(&self.stokes).map(|(&epsilon, &stokes)| DustSpecies { epsilon, stokes });
        let problem = ModeProblem { kx: self.kx, kz: self.kz, eta_vk_over_cs: self.eta_vk_over_cs, q: self.q };
        let mode = StreamingMode::fastest(&species.collect::<Vec<_>>(), &problem)?;
        if self.json { print_json(&mode) } else { print_table(&mode) }
    }
}

fn print_json(mode: &StreamingMode) -> Result<()> {
    let fluid = |values: &[Complex64; 4]| {
        let fields = FIELDS.iter().zip(values).map(|(name, value)| (name.to_string(), json!([value.re, value.im])));
        fields.collect::<serde_json::Map<_, _>>()
    };
    let eigenvector = json!({ "gas": fluid(&mode.gas), "dust": mode.dust.iter().map(fluid).collect::<Vec<_>>() });
    print::json(&json!({ "growth_rate": mode.growth_rate, "frequency": mode.frequency, "eigenvector": eigenvector }))
}

fn print_table(mode: &StreamingMode) -> Result<()> {
    let mut rows = vec![
        ("growth_rate".into(), format!("{:.10} Omega", mode.growth_rate)),
        ("frequency".into(), format!("{:.10} Omega", mode.frequency)),
        ("eigenvector".into(), "rho is delta rho / rho, and velocities are in eta vK".into()),
    ];
    let dust = mode.dust.iter().enumerate().map(|(number, values)| (format!("dust {number}"), values));
    for (fluid, values) in [("gas".into(), &mode.gas)].into_iter().chain(dust) {
        let row = |(field, value): (&&str, &Complex64)| {
            (format!("  {fluid} {field}"), format!("{:+.9e} {:+.9e} i", value.re, value.im))
        };
        rows.extend(FIELDS.iter().zip(values).map(row));
    }
    print::rows(&rows)
}
