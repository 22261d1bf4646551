//! What is measured of one run.

use std::path::Path;

use crate::error::{Error, Result};
use crate::mesh::Grid;
use crate::results::{CellArray, CsvTable, Fluid, Run, Snapshot};
use crate::run::layer_cell;
use crate::setup::Setup;
use crate::theory::{mean, rms};

/// The density, over its mean, above which each of these shares of the dust's mass lies.
const QUANTILES: [(&str, f64); 2] = [("dust_density_median", 0.5), ("dust_density_top_tenth", 0.1)];

pub struct Measures {
    /// The second half of the run.
    pub window: [f64; 2],
    /// Each statistic's values at the times in the window.
    pub series: Vec<(String, Vec<f64>)>,
    /// The last state, on the coarsest grid.
    pub fields: [GasField; 2],
    /// Of a density, as a share of it.
    pub rounding: f64,
    /// Speeds below this are rounding.
    pub least_speed: f64,
    diagnostics: CsvTable,
}

pub struct GasField {
    pub name: &'static str,
    components: Vec<Vec<f64>>,
    /// Differences below this are rounding.
    pub rounding: f64,
}

impl GasField {
    /// The density and the velocity, as means over another grid's cells. It takes the rounding of each.
    pub fn all(snapshot: &Snapshot, grid: &Grid, [share, speed]: [f64; 2]) -> Result<[Self; 2]> {
        let coarsened = |field: CellArray| (0..3).fold(field, |field, a| field.rebinned(a, grid)).values;
        let (density, velocity) =
            (coarsened(snapshot.density(Fluid::Gas)?), snapshot.velocity(Fluid::Gas)?.map(coarsened));
        Ok([
            Self { name: "gas_density", rounding: share * mean(density.iter().copied()), components: vec![density] },
            Self { name: "gas_velocity", components: velocity.into(), rounding: speed },
        ])
    }

    /// The rms about its mean, and at least its rounding.
    pub fn spread(&self) -> f64 {
        let about_mean = |part: &Vec<f64>| {
            let middle = mean(part.iter().copied());
            Vec::from_iter(part.iter().map(|value| value - middle))
        };
        rms(self.components.iter().flat_map(about_mean)).max(self.rounding)
    }

    /// The rms of the difference.
    pub fn gap(&self, other: &Self) -> f64 {
        rms(self.components.iter().flatten().zip(other.components.iter().flatten()).map(|(ours, theirs)| ours - theirs))
    }
}

impl Measures {
    pub fn of(folder: &Path, setup: &Setup, coarsest: &Grid) -> Result<Self> {
        let run = Run::open(folder)?;
        let diagnostics = run.diagnostics()?;
        let column = |name: &str| {
            diagnostics.column(name).ok_or_else(|| {
                Error::input(format!("the run's diagnostics lack `{name}`"))
                    .at(folder.display())
                    .help("run it again with --force")
            })
        };
        let times = column("time")?;
        let window = [0.5 * (times[0] + times[times.len() - 1]), times[times.len() - 1]];
        // Coarse grids take few steps, so their rows are read off at common times.
        let late = |values: Vec<f64>| {
            Vec::from_iter(
                (0..128)
                    .map(|k| at(&times, &values, window[0] + (window[1] - window[0]) * (f64::from(k) + 0.5) / 128.0)),
            )
        };

        let has_dust = column("dust_mass")?[0] > 0.0;
        let fluids = if has_dust { &[Fluid::Dust, Fluid::Gas][..] } else { &[Fluid::Gas] };
        let mut names = Vec::from_iter(has_dust.then(|| "dust_mean_v1".to_owned()));
        names.extend(
            fluids.iter().flat_map(|fluid| [1, 2, 3].map(|axis| format!("{}_dispersion_v{axis}", fluid.name()))),
        );
        names.extend(layer_cell(setup).filter(|_| has_dust).map(|_| "dust_scale_height".to_owned()));
        let is_judged = |name: &&String| {
            ["dust_mean_size", "sink_mass"].contains(&name.as_str())
                || (name.starts_with("planet_") && name.contains("_torque_"))
                || setup.output.diagnostics.iter().any(|own| own.name == **name)
        };
        names.extend(diagnostics.names.iter().filter(is_judged).cloned());
        let mut series = names
            .into_iter()
            .map(|name| column(&name).map(|values| (name, late(values))))
            .collect::<Result<Vec<_>>>()?;

        let coarsened = |field: CellArray| (0..3).fold(field, |field, a| field.rebinned(a, coarsest));
        let mut quantiles = Vec::new();
        for path in run.snapshot_paths()?.iter().filter(|_| has_dust) {
            let snapshot = run.snapshot(path)?;
            if snapshot.time >= window[0] * (1.0 - 1e-9) {
                quantiles.push(density_quantiles(&coarsened(snapshot.density(Fluid::Dust)?)));
            }
        }
        let own = |(k, (name, _)): (usize, (&str, f64))| (name.to_owned(), quantiles.iter().map(|it| it[k]).collect());
        series.extend(QUANTILES.into_iter().enumerate().filter(|_| has_dust).map(own));

        let (last, rounding) = (run.last_snapshot()?, if run.precision == "f32" { 1e-6 } else { 1e-10 });
        let least_speed = rounding * setup.gas.sound_speed.at(coarsest.centre(coarsest.shape().map(|n| n as i64 / 2)));
        let fields = GasField::all(&last, coarsest, [rounding, least_speed])?;
        Ok(Self { window, series, fields, rounding, least_speed, diagnostics })
    }

    /// The gas's velocity dispersion, as a mean between two times.
    pub fn stirring(&self, [from, to]: [f64; 2]) -> f64 {
        let column = |name: &str| self.diagnostics.column(name).unwrap_or(vec![0.0]);
        let (times, parts) = (column("time"), [1, 2, 3].map(|axis| column(&format!("gas_dispersion_v{axis}"))));
        let speed = |time: f64| parts.iter().map(|part| at(&times, part, time).powi(2)).sum::<f64>().sqrt();
        mean((0..=16).map(|k| speed(from + (to - from) * f64::from(k) / 16.0)))
    }
}

/// By linear interpolation.
fn at(times: &[f64], values: &[f64], time: f64) -> f64 {
    match times.partition_point(|&own| own < time) {
        0 => values[0],
        after if after >= values.len() => values[values.len() - 1],
        after => {
            let share = (time - times[after - 1]) / (times[after] - times[after - 1]);
            values[after - 1] + share * (values[after] - values[after - 1])
        }
    }
}

/// See [`QUANTILES`]. They are zero once all the dust has gone.
fn density_quantiles(field: &CellArray) -> [f64; 2] {
    let mut cells = Vec::from_iter(field.values.iter().map(|density| density.max(0.0)).zip(field.volumes()));
    cells.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mass, volume) = cells.iter().fold((0.0, 0.0), |(mass, all), (density, own)| (mass + density * own, all + own));
    QUANTILES.map(|(_, share)| {
        let mut above = 0.0;
        let reached = cells.iter().find(|(density, own)| {
            above += density * own;
            above > share * mass
        });
        reached.map_or(0.0, |(density, _)| density * volume / mass)
    })
}
