//! What is measured of one run.

use std::path::Path;

use crate::error::{Error, Result};
use crate::mesh::Grid;
use crate::results::{CellArray, CsvTable, Fluid, Run};
use crate::run::layer_cell;
use crate::setup::Setup;
use crate::theory::mean;

/// The density, over its mean, above which each of these shares of the dust's mass lies.
const QUANTILES: [(&str, f64); 2] = [("dust_density_median", 0.5), ("dust_density_top_tenth", 0.1)];

pub struct Measures {
    /// The second half of the run.
    pub window: [f64; 2],
    /// Each statistic's values at the times in the window.
    pub series: Vec<(String, Vec<f64>)>,
    /// The last state, on the coarsest grid.
    pub fields: Vec<LastField>,
    /// Speeds below this are rounding.
    pub least_speed: f64,
    diagnostics: CsvTable,
}

pub struct LastField {
    pub name: &'static str,
    pub components: Vec<Vec<f64>>,
    /// Differences below this are rounding.
    pub rounding: f64,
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
        let density = coarsened(last.density(Fluid::Gas)?).values;
        let velocity = last.velocity(Fluid::Gas)?.map(|part| coarsened(part).values);
        let fields = vec![
            LastField {
                name: "gas_density",
                rounding: rounding * mean(density.iter().copied()),
                components: vec![density],
            },
            LastField { name: "gas_velocity", components: velocity.into(), rounding: least_speed },
        ];
        Ok(Self { window, series, fields, least_speed, diagnostics })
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
