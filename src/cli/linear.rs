//! `graindrift linear`

use std::path::PathBuf;

use clap::{Args, ValueHint, value_parser};
use num_complex::Complex64;
use serde_json::json;

use super::print;
use crate::amounts::rounded;
use crate::analysis::growth_map::{GrowthMap, Wavenumbers};
use crate::error::{Error, Result};
use crate::theory::{DustSpecies, Mixing, ModeProblem, StreamingMode};

const FIELDS: [&str; 4] = ["rho", "vx", "vy", "vz"];

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Arguments {
    /// The dust-to-gas ratio; a comma list for several species
    #[arg(long, required = true, value_delimiter = ',', value_name = "E")]
    epsilon: Vec<f64>,
    /// The Stokes number of each species, or LEAST:MOST for a size distribution
    #[arg(long, required = true, value_name = "S", value_delimiter = ',', value_parser = stokes)]
    stokes: Vec<Stokes>,
    /// The logarithmic bins of a size distribution
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=256))]
    bins: Option<u16>,
    /// Its p in dn/da ~ a^p [default: -3.5]
    #[arg(long, value_name = "P", requires = "bins")]
    power: Option<f64>,
    /// The radial wavenumber, in Omega / (eta vK), or FIRST:LAST[:COUNT] for a scan
    #[arg(long, value_name = "K")]
    kx: Wavenumbers,
    /// The vertical wavenumber, likewise
    #[arg(long, value_name = "K")]
    kz: Wavenumbers,
    /// The dust's turbulent diffusivity, in cs H
    #[arg(long, default_value_t = 0.0, value_name = "DELTA")]
    diffusivity: f64,
    /// The gas's viscosity, in cs H
    #[arg(long, default_value_t = 0.0, value_name = "ALPHA")]
    viscosity: f64,
    /// A scan's picture; its table goes beside it [default: growth_rates.png]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    out: Option<PathBuf>,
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

/// One number, or the two ends of a range.
type Stokes = Vec<f64>;

fn stokes(text: &str) -> std::result::Result<Stokes, &'static str> {
    let parts: Option<Vec<f64>> = text.split(':').map(|part| part.trim().parse().ok()).collect();
    let is_sound =
        |parts: &Vec<f64>| parts.len() == 1 || matches!(parts[..], [a, b] if 0.0 < a && a < b && b.is_finite());
    parts.filter(is_sound).ok_or("give a number, or a rising range above zero such as 1e-3:0.1")
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let (species, mixing) = (self.species()?, Mixing { diffusivity: self.diffusivity, viscosity: self.viscosity });
        let (Wavenumbers(kx), Wavenumbers(kz)) = (self.kx, self.kz);
        let problem = ModeProblem { kx: kx[0], kz: kz[0], eta_vk_over_cs: self.eta_vk_over_cs, q: self.q, mixing };
        if kx.len() * kz.len() == 1 {
            if self.out.is_some() {
                return Err(Error::input("one wavenumber makes no map")
                    .at("--out")
                    .help("give a range, such as --kx 1:1000"));
            }
            let mode = StreamingMode::fastest(&species, &problem)?;
            return if self.json { print_json(&mode) } else { print_table(&mode) };
        }
        let files = GrowthMap::files(&self.out.unwrap_or("growth_rates.png".into()))?;
        let map = GrowthMap::scan(&species, problem, [kx, kz])?;
        map.save(&files)?;
        let (rate, [kx, kz]) = map.fastest();
        if self.json {
            return print::json(&json!({ "growth_rate": rate, "kx": kx, "kz": kz }));
        }
        print::line(format_args!(
            "The largest growth rate is {} Omega, at kx {} and kz {}",
            rounded(rate),
            rounded(kx),
            rounded(kz)
        ))?;
        if rate < 1e-8 {
            print::line("Nothing grows at these wavenumbers")?;
        }
        print::paths(&files)
    }

    fn species(&self) -> Result<Vec<DustSpecies>> {
        if self.epsilon.len() != self.stokes.len() {
            let cause = format!("--epsilon has {} values and --stokes has {}", self.epsilon.len(), self.stokes.len());
            return Err(Error::input(cause).help("give one of each for every species, with a point for decimals"));
        }
        if self.bins.is_some() != self.stokes.iter().any(|range| range.len() == 2) {
            return Err(Error::input("a size distribution needs both a range of --stokes and --bins")
                .help("write, for example, --stokes 1e-3:0.1 --bins 16"));
        }
        let (power, bins) = (self.power.unwrap_or(-3.5), self.bins.map_or(1, usize::from));
        if !power.is_finite() {
            return Err(Error::input(format!("the power is {power}"))
                .at("--power")
                .help("give a finite one; -3.5 is usual"));
        }
        let own = |(&epsilon, stokes): (&f64, &Stokes)| match stokes[..] {
            [least, most] => DustSpecies::distribution(epsilon, [least, most], power, bins),
            _ => vec![DustSpecies { epsilon, stokes: stokes[0] }],
        };
        Ok(self.epsilon.iter().zip(&self.stokes).flat_map(own).collect())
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
