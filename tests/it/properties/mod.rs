//! What must hold of any problem. `GRAINDRIFT_SEEDS=100..600` sets which problems are drawn.

mod heavy_dust;
mod problem;

use std::path::{Path, PathBuf};

use graindrift::config::Config;
use graindrift::device::{Device, DeviceChoice};
use graindrift::internal::{Needs, Npz};
use graindrift::run::{Console, Job};
use problem::{Problem, Variant};
use tempfile::TempDir;

use crate::ranks::run_on;

/// Of the problems' own; the sound speed is a quarter of the unit.
const SOUND_SPEED: f64 = 0.25;

struct Lab<'a> {
    device: &'a Device,
    problem: Problem,
    /// Rounding. On the twin that is of the step, which comes from rates in f32. In f32 it is that of the state, 6e-8,
    /// times a Mach number of 4, the 12 cells that a position is counted in, and some 100 stages.
    tolerance: f64,
}

/// Gas density, three velocities and dust density, each over its unit.
struct Outcome {
    fields: [Vec<f64>; 5],
    shape: Vec<usize>,
    particles: Vec<f64>,
    folder: TempDir,
}

impl Outcome {
    fn snapshot(&self, number: usize) -> PathBuf {
        self.folder.path().join(format!("snapshot_{number:04}.npz"))
    }

    /// Densities are measured against the largest of the gas, and the dust's against its own if that is more.
    fn distance(&self, other: &Self) -> f64 {
        let [gas, dust] = [0, 4].map(|k| self.fields[k].iter().fold(0.0, |most: f64, value| most.max(*value)));
        let units = [gas, 1.0, 1.0, 1.0, gas.max(dust)];
        let gaps = self
            .fields
            .iter()
            .zip(&other.fields)
            .enumerate()
            .flat_map(|(k, (ours, theirs))| ours.iter().zip(theirs).map(move |(a, b)| (a - b).abs() / units[k]));
        gaps.fold(0.0, |most, gap| if gap <= most { most } else { gap.min(f64::MAX) })
    }

    fn mirror(&mut self, axis: usize) {
        let (cells, stride) = (self.shape[2 - axis], self.shape[3 - axis..].iter().product::<usize>());
        for (k, field) in self.fields.iter_mut().enumerate() {
            let opposite = |n: usize| n + (cells - 1) * stride - 2 * (n / stride % cells) * stride;
            let sign = if k == axis + 1 { -1.0 } else { 1.0 };
            *field = (0..field.len()).map(|n| sign * field[opposite(n)]).collect();
        }
    }
}

impl Lab<'_> {
    fn config(&self, variant: Variant, settings: &[String]) -> Config {
        let text = self.problem.text(variant);
        Config::parse("drawn.toml", &text, settings).unwrap_or_else(|error| panic!("{error}\n{text}"))
    }

    fn run(&self, variant: Variant, settings: &[String], [speed, density]: [f64; 2]) -> Result<Outcome, String> {
        let folder = tempfile::tempdir().unwrap();
        let job = Job::new(self.config(variant, settings), folder.path());
        // On the twin, up to three ranks share the blocks that a setting asks for.
        let blocks: usize = self.problem.most_blocks().iter().product();
        let ending = if self.device.gpu().is_none() && settings.contains(&self.cut()) {
            run_on(blocks.min(3), &DeviceChoice::Cpu, |_| job.clone())
        } else {
            job.run(self.device, Console::silent())
        };
        ending.map_err(|error| format!("{settings:?}: {}", error.cause))?;
        let names = (0..4).map(|number| folder.path().join(format!("snapshot_{number:04}.npz")));
        let last = Npz::open(names.rev().find(|path| Path::exists(path)).unwrap()).unwrap();
        let read = |name: &str, unit: f64| last.floats(name).unwrap().values.iter().map(|value| value / unit).collect();
        let velocity: Vec<f64> = read("gas_velocity", SOUND_SPEED * speed);
        let [v1, v2, v3] = [0, 1, 2].map(|a| velocity.chunks(velocity.len() / 3).nth(a).unwrap().to_vec());
        Ok(Outcome {
            fields: [read("gas_density", density), v1, v2, v3, read("dust_density", density)],
            shape: last.shape("gas_density").unwrap(),
            particles: [
                "particle_position",
                "particle_velocity",
                "particle_displacement",
                "species_density",
                "particle_size",
                "particle_mass",
            ]
            .into_iter()
            .filter(|name| last.contains(name))
            .flat_map(|name| -> Vec<f64> { read(name, 1.0) })
            .collect(),
            folder,
        })
    }

    fn cut(&self) -> String {
        format!("grid.blocks={:?}", self.problem.most_blocks())
    }

    fn plain(&self, variant: Variant, settings: &[String]) -> Result<Outcome, String> {
        self.run(variant, settings, [1.0; 2])
    }

    /// The properties that fail, in words.
    fn faults(&mut self) -> Result<Vec<String>, String> {
        let (any, tame) = (Variant::default(), Variant { is_tame: true, ..Variant::default() });
        let mut found = Vec::new();
        let mut note = |name: &str, distance: f64, most: f64| {
            if distance > most {
                found.push(format!("{name} {distance:.1e}"));
            }
        };
        let usual = self.plain(any, &["grid.blocks=[1,1,1]".into()])?;

        let cut = self.plain(any, &[self.cut()])?;
        note("blocks", usual.distance(&cut) + f64::from(usual.particles != cut.particles), 0.0);

        let [length, time, density] = [0; 3].map(|_| 10f64.powf(self.problem.dice.between(-15.0, 15.0)));
        let units =
            [("L", length), ("T", time), ("D", density)].map(|(name, unit)| format!("constants.{name}={unit:e}"));
        note("units", usual.distance(&self.run(any, &units, [length / time, density])?), self.tolerance);

        // Focusing and the limiters may gain a factor of some tens.
        note("bump", usual.distance(&self.plain(any, &["constants.bump=1e-6".into()])?), 5e-5 + self.tolerance);

        let still = self.plain(Variant { is_still: true, ..tame }, &["output.snapshot_every=inf".into()])?;
        let first = Npz::open(still.snapshot(0)).unwrap().floats("gas_velocity").unwrap().values;
        let moved =
            still.fields[1..4].concat().into_iter().zip(first).map(|(now, then)| (now - then / SOUND_SPEED).abs());
        note("rest", moved.fold(0.0, f64::max), self.tolerance);

        // With one fixed step, the two halves take the steps of the whole, and no truncation error parts them.
        let free = Needs::of(self.device, &self.device.model_for(&self.config(tame, &[])).unwrap()).first_step;
        let steps = [format!("time.step={:e}", 0.4 / (0.4 / (0.5 * free)).ceil()), "output.snapshot_every=0.4".into()];
        let whole = self.plain(tame, &steps)?;
        let clock = if self.problem.seed.is_multiple_of(2) { "initial.time=continue" } else { "time.end=0.4" };
        let start = [format!("initial.snapshot={}", whole.snapshot(1).display()), clock.into()];
        let start = Vec::from_iter(start.into_iter().chain(self.device.gpu().is_none().then(|| self.cut())));
        note("snapshot", whole.distance(&self.plain(tame, &[&steps[..], &start].concat())?), self.tolerance);

        let mut mirrored = self.plain(Variant { is_mirrored: true, ..tame }, &steps)?;
        mirrored.mirror(self.problem.mirror_axis);
        note("mirror", whole.distance(&mirrored), self.tolerance);
        Ok(found)
    }
}

fn seeds(usual: std::ops::Range<u32>) -> std::ops::Range<u32> {
    std::env::var("GRAINDRIFT_SEEDS").map_or(usual, |text| {
        let (first, end) = text.split_once("..").expect("a range, such as 100..600");
        first.parse().unwrap()..end.parse().unwrap()
    })
}

fn check(device: &Device, draw: fn(u32) -> Problem, usual_seeds: std::ops::Range<u32>, tolerance: f64) {
    let mut failures = Vec::new();
    for seed in seeds(usual_seeds) {
        let mut lab = Lab { device, problem: draw(seed), tolerance };
        let faults = lab.faults().unwrap_or_else(|failure| vec![failure]);
        if !faults.is_empty() {
            let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("seed_{seed}.toml"));
            std::fs::write(&path, lab.problem.text(Variant::default())).unwrap();
            failures.push(format!("{}: {}", path.display(), faults.join(", ")));
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

#[test]
fn hold_on_the_twin() {
    check(&Device::cpu(), Problem::new, 0..48, 1e-6);
}

#[test]
fn hold_with_bodies_on_the_twin() {
    check(&Device::cpu(), Problem::with_bodies, 0..6, 1e-6);
}

#[test]
fn hold_in_a_massive_disk_on_the_twin() {
    check(&Device::cpu(), Problem::massive, 0..6, 1e-6);
}

#[test]
fn hold_with_growing_grains_on_the_twin() {
    check(&Device::cpu(), Problem::growing, 4..10, 1e-6);
}

#[test]
fn hold_in_substeps_on_the_twin() {
    check(&Device::cpu(), Problem::calm, 0..24, 1e-6);
}

#[test]
fn hold_in_substeps_on_the_shaders() {
    check(&crate::twin::shaders(), Problem::calm, 5..7, 3e-4);
}

#[test]
fn hold_on_the_shaders() {
    check(&crate::twin::shaders(), Problem::new, 6..12, 3e-4);
}
