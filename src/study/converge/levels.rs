//! The config of each grid and seed.

use toml_edit::{DocumentMut, Item, TableLike};

use crate::config::Config;
use crate::error::{Error, Result};
use crate::model::Origin;
use crate::setup::{DustSource, Placement};

/// No axis is coarsened below the first number of cells, and the longest must keep the second.
const FEWEST: [usize; 2] = [4, 8];
/// Snapshots and rows of diagnostics in each run.
const SNAPSHOTS: f64 = 16.0;
const ROWS: f64 = 256.0;
/// Keys that a coarser grid could not keep to, or that would end the runs at different times.
const DROPPED: [(&str, &str); 6] = [
    ("grid", "blocks"),
    ("time", "stop_when"),
    ("output", "tracks"),
    ("output", "track_where"),
    ("output", "track_count"),
    ("output", "displacement"),
];

/// The cells of each level, from the config's own down by halves.
pub fn shapes(config: &Config, levels: usize) -> Result<Vec<[usize; 3]>> {
    let (time, shape) = (config.setup.time, config.setup.grid.shape());
    if time.max_steps.is_some() {
        return Err(Error::input("other grids would reach other times in as many steps")
            .at("time.max_steps")
            .help("remove it, and give `time.end`"));
    }
    let longest = shape.into_iter().max().unwrap_or(1);
    if longest >> (levels - 1) < FEWEST[1] {
        return Err(Error::input(format!(
            "{longest} cells cannot be halved {} times and still be {}",
            levels - 1,
            FEWEST[1]
        ))
        .at("--levels")
        .help("ask for fewer levels, or give the config more cells"));
    }
    Ok((0..levels).map(|level| shape.map(|cells| (cells >> level).max(FEWEST[0].min(cells)))).collect())
}

fn document(config: &Config) -> Result<DocumentMut> {
    config.text.parse().map_err(|error| Error::failure(format!("the config cannot be read again: {error}")))
}

/// Each key that seeds something in this config, with its value.
fn seeds(config: &Config) -> Result<Vec<(String, u64)>> {
    let (setup, mut seeds) = (&config.setup, Vec::new());
    for species in &setup.species {
        if let DustSource::Field(field) = &species.source
            && let Placement::Random { seed, .. } = field.placement
        {
            seeds.push((format!("{}.seed", species.table_name()), seed));
        }
    }
    seeds.extend(setup.gas.noise.as_ref().map(|_| ("gas.seed".into(), setup.gas.seed)));
    seeds.extend(setup.diffuses().then(|| ("time.seed".into(), setup.time.seed)));
    let stirring = document(config)?.get("turbulence").map(|table| table.get("seed").and_then(Item::as_integer));
    seeds.extend(stirring.map(|seed| ("turbulence.seed".into(), seed.unwrap_or(1) as u64)));
    Ok(seeds)
}

pub fn is_random(config: &Config) -> Result<bool> {
    Ok(!seeds(config)?.is_empty())
}

/// A fixed step grows with the cells, and each cell keeps its number of particles. Seed 0 is the config's own.
pub fn config_for(config: &Config, shape: [usize; 3], seed: usize) -> Result<Config> {
    let (setup, mut document) = (&config.setup, document(config)?);
    for (table, key) in DROPPED {
        document.get_mut(table).and_then(Item::as_table_like_mut).map(|table| TableLike::remove(table, key));
    }
    let (grid, duration) = (&setup.grid, setup.time.end - Origin::find(setup)?.time);
    let mut overrides = Vec::from_iter(
        grid.active_axes().map(|a| format!("grid.{}.cells={}", grid.geometry.axis_names()[a], shape[a])),
    );
    let coarsening = (0..3).map(|a| grid.axes[a].cells as f64 / shape[a] as f64).fold(1.0, f64::max);
    overrides.extend(setup.time.step.map(|step| format!("time.step={:e}", step * coarsening)));
    overrides.push(format!("output.snapshot_every={:e}", duration / SNAPSHOTS));
    overrides.push(format!("output.diagnostics_every={:e}", duration / ROWS));
    overrides.extend(setup.has_dust().then(|| "output.particles=false".into()));
    let shifted = |(key, own): (String, u64)| format!("{key}={}", own.wrapping_add(seed as u64) % (1 << 62));
    overrides.extend(seeds(config)?.into_iter().filter(|_| seed > 0).map(shifted));
    Config::parse(&config.name, &document.to_string(), &overrides)
}
