//! A device proves itself: a few steps of the user's config on it and on the twin, which must agree.
//!
//! It is the only guard against a shader compiler that nobody has tried.

mod sample;

use std::time::Instant;

use crate::backend::KernelChoice;
use crate::config::Config;
use crate::declaration::Share;
use crate::device::Device;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::model::Model;
use crate::output::Verdict;
use crate::setup::{DustSource, GasMode, Placement, Substeps};
use crate::solver::{Goal, Simulation};
use crate::theory::{distance, rms};

pub use sample::{History, Sample, SampledCell, SampledParticle, grains_at};

const MOST_CELLS: usize = 1 << 13;
const MOST_PARTICLES: usize = 1 << 15;
/// Each leg takes another strategy of the scatter.
const LEGS: [u64; 3] = [8, 16, 24];
/// A close encounter or a collapse magnifies rounding from step to step, but a wrong kernel is wrong at once.
const SHORT_LEGS: [u64; 3] = [1, 2, 3];
/// Of the sound speed. Most configs start at rest, where a wrong flux would not show.
const NOISE: f64 = 0.01;
const CALM_NOISE: f64 = 3e-4;
/// Of a field's change over the steps. Rounding stays some hundred times below.
const TOLERANCE: f64 = 1e-3;
/// A difference within this share of a value is no difference.
const ROUNDING: f64 = 1e-6;
/// Rounding may put a particle on the other side of an end, so this share of the largest differences is left out.
const OUTLIERS: f64 = 0.01;

/// A difference is put down to rounding only if a nudge of that size parts the twin from itself by this share of it.
const LEAST_EXPLAINED: f64 = 0.1;

/// What differs, and by what share.
type Difference = (&'static str, f64);

/// `model` is that of the whole run, on this device.
pub fn check_device(config: &Config, model: &Model, device: &Device) -> Result<Verdict> {
    let started = Instant::now();
    let small = match small(config, model) {
        Ok(small) => small,
        Err(error) => return not_made(error),
    };
    let (stirred, calm) = (|| with_noise(&small, NOISE), || calm(&small, config));
    match model.corrections.substeps {
        Substeps::Never => compare(&stirred(), model, device, started),

        Substeps::Always => compare(&calm(), model, device, started),
        Substeps::Auto => {
            // A flow that the twin finds too rough for substeps leaves this without a verdict, and the run will take none.
            let in_substeps = compare(&calm(), model, device, started)?;
            Ok(worse(compare(&stirred(), model, device, started)?, &in_substeps))
        }
    }
}

/// Such a config would fail on any device, and the run will say why.
fn not_made(error: Error) -> Result<Verdict> {
    Ok(Verdict::NotMade { reason: format!("on the CPU twin, {}", error.cause) })
}

/// The first, with the larger difference of the two.
fn worse(mut verdict: Verdict, other: &Verdict) -> Verdict {
    if let (Verdict::Passed { difference, .. }, Verdict::Passed { difference: theirs, .. }) = (&mut verdict, other) {
        *difference = difference.max(*theirs);
    }
    verdict
}

fn with_noise(small: &Config, noise: f64) -> Config {
    let mut config = small.clone();
    if config.setup.gas.mode == GasMode::Evolving {
        config.setup.gas.noise = Some(Formula::number(noise) * &config.setup.gas.sound_speed);
    }
    config
}

/// Stirred so gently that it takes substeps. On fewer cells than the run's, a cycle might be too short to choose them.
fn calm(small: &Config, whole: &Config) -> Config {
    let mut config = with_noise(small, CALM_NOISE / small.setup.scheme.slowing());
    if small.setup.grid.shape() != whole.setup.grid.shape() {
        config.setup.scheme.sound_substeps = Substeps::Always;
    }
    config
}

fn compare(small: &Config, model: &Model, device: &Device, started: Instant) -> Result<Verdict> {
    let distrust = |finding: String| {
        Error::failure(format!("the GPU failed its self-check: {finding}")).at(device.name()).help(
            "update its driver, or try GRAINDRIFT_PORTABLE=1, another WGPU_BACKEND or --device cpu, and please report \
             this; `graindrift validate` compares each field, and --no-self-check runs regardless",
        )
    };
    let choices = device.gpu().map(|gpu| gpu.kernel_choices(model)).unwrap_or_default();
    let mut findings = Vec::new();
    for legs in [LEGS, SHORT_LEGS] {
        let on_twin = Device::cpu().start_for(small);
        let on_twin = on_twin.and_then(|mut twin| Ok((Sample::now(&mut twin)?, Outcome::of(&mut twin, legs, &[])?)));
        let (first, twin) = match on_twin {
            Ok(states) => states,
            Err(error) => return not_made(error),
        };
        let ours = device.alone().start_for(small).and_then(|mut ours| Outcome::of(&mut ours, legs, &choices));
        let ours = ours.map_err(|error| if device.is_lost() { error } else { distrust(error.cause) })?;
        let (steps, totals) = (legs[2], largest(total_differences(&twin, &ours)));
        let (name, difference) = largest(differences(small, &first, &twin, &ours).into_iter().chain([totals]));
        if difference <= TOLERANCE {
            let (cells, particles, seconds) = (first.cells.len(), first.grains.len(), started.elapsed().as_secs_f64());
            return Ok(match findings.pop() {
                None => Verdict::Passed { cells, particles, steps, difference, tolerance: TOLERANCE, seconds },
                Some(finding) => Verdict::NotMade {
                    reason: format!(
                        "{finding}; over {steps} steps they agree, and on the twin too this config magnifies rounding as much"
                    ),
                },
            });
        }
        findings.push(format!(
            "after {steps} steps, {name} differs from the CPU twin's by {difference:.1e}, and {TOLERANCE:e} is allowed"
        ));
        let explained = || {
            let nudged = Outcome::of(&mut Device::cpu().start_for(&nudged(small)).ok()?, legs, &[]).ok()?;
            Some(largest(differences(small, &first, &twin, &nudged)).1)
        };
        if totals.1 > TOLERANCE || !explained().is_some_and(|share| share > LEAST_EXPLAINED * difference) {
            break;
        }
    }
    Err(distrust(findings.swap_remove(0)))
}

/// A NaN counts as the largest.
fn largest(differences: impl IntoIterator<Item = Difference>) -> Difference {
    differences.into_iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).unwrap_or_default()
}

/// The same physics on few cells and particles, with all its forces on.
fn small(config: &Config, model: &Model) -> Result<Config> {
    let (grid, mut overrides) = (&config.setup.grid, Vec::new());
    let mut shape = grid.shape();
    while shape.iter().product::<usize>() > MOST_CELLS {
        let longest = (0..3).max_by_key(|&a| shape[a]).unwrap_or_default();
        shape[longest] = shape[longest].next_power_of_two() / 2;
    }
    let is_coarse = shape != grid.shape();
    if is_coarse && shape.iter().all(|cells| cells.is_power_of_two()) {
        // Powers of two would hide a wrong remainder, or a wrong last workgroup.
        shape.iter_mut().max().into_iter().for_each(|longest| *longest = *longest / 4 * 3);
    }
    if is_coarse {
        let names = grid.geometry.axis_names();
        overrides.extend(grid.active_axes().map(|a| format!("grid.{}.cells={}", names[a], shape[a])));
        overrides.extend(config.setup.blocks.map(|_| "grid.blocks=[1, 1, 1]".into()));
        overrides.extend(config.setup.output.tracks.first().map(|_| "output.tracks=[]".into()));
        let placed = config.setup.species.iter().filter(|species| matches!(species.source, DustSource::Field(_)));
        overrides.extend(placed.map(|species| format!("{}.particles_per_cell=2", species.table_name())));
    }
    overrides.extend(config.setup.modules.iter().filter_map(|module| Some(module.immediate_start()?.into())));
    let mut small =
        if overrides.is_empty() { config.clone() } else { Config::parse(&config.name, &config.text, &overrides)? };
    let setup = &mut small.setup;
    if is_coarse {
        let cut = (0..3).find(|&a| model.layout.counts[a] > 1 && shape[a] >= 16);
        setup.blocks = cut.map(|cut| std::array::from_fn(|a| if a == cut { 2 } else { 1 }));
    }
    if is_coarse || model.particle_count() > MOST_PARTICLES {
        setup.start.forget_snapshot();
        setup.output.tracks.clear();
        let most = MOST_PARTICLES.div_ceil(setup.species.len().max(1));
        setup.species.iter_mut().for_each(|species| thin(&mut species.source, most));
    }

    Ok(small)
}

/// With its first state and its forces changed by about the rounding of f32.
fn nudged(config: &Config) -> Config {
    let (mut config, more) = (config.clone(), 1.0 + ROUNDING);
    let setup = &mut config.setup;
    let mut formulas: Vec<_> =
        setup.gravity.iter_mut().chain(&mut setup.gas.velocity).chain(&mut setup.gas.noise).collect();
    for species in &mut setup.species {
        formulas.extend(species.sizing.iter_mut().map(|it| &mut it.drag_rate).chain([&mut species.drag_rate]));
        match &mut species.source {
            DustSource::Field(field) => formulas.extend(field.velocity.iter_mut().chain([&mut field.density])),
            DustSource::List(listed) => {
                listed.iter_mut().flat_map(|it| &mut it.velocity).for_each(|part| *part *= more)
            }
        }
    }
    formulas.into_iter().for_each(|formula| *formula = Formula::number(more) * &*formula);

    config
}

fn thin(source: &mut DustSource, most: usize) {
    match source {
        DustSource::List(listed) => {
            *listed = listed.iter().step_by(listed.len().div_ceil(most).max(1)).copied().collect()
        }
        DustSource::Field(field) => match &mut field.placement {
            Placement::Random { count, .. } => *count = most.min(*count),
            Placement::Lattice { counts, .. } => {
                while counts.iter().product::<usize>() > most {
                    counts.iter_mut().max().into_iter().for_each(|count| *count /= 2);
                }
            }
        },
    }
}

struct Outcome {
    state: Sample,
    /// From the device's own sums.
    gas_mass: f64,
}

impl Outcome {
    fn of(simulation: &mut Simulation, legs: [u64; 3], choices: &[KernelChoice]) -> Result<Self> {
        for (leg, step) in legs.into_iter().enumerate() {
            choices.get(leg).inspect(|choice| simulation.choose_kernels(choice));
            simulation.run_to(&Goal::step(step))?;
        }
        let row = simulation.diagnostics()?;
        let gas_mass = row.iter().find(|(name, _)| name == "gas_mass").map_or(f64::NAN, |(_, mass)| *mass);
        Ok(Self { state: Sample::now(simulation)?, gas_mass })
    }
}

/// Each item is a vector at first, on the twin and on the device. Returns the rms difference over the rms change.
/// Rounding is a share of the vector plus `scale`.
fn share_of_change(scale: f64, items: impl Iterator<Item = [[f64; 3]; 3]>) -> f64 {
    let sizes = |[first, twin, ours]: [[f64; 3]; 3]| {
        [distance(ours, twin), distance(twin, first) + ROUNDING / TOLERANCE * (scale + distance(twin, [0.0; 3]))]
    };
    let mut sizes: Vec<[f64; 2]> = items.map(sizes).collect();
    if sizes.iter().any(|size| size[0].is_nan()) {
        return f64::NAN;
    }
    let change = rms(sizes.iter().map(|size| size[1]));
    sizes.sort_by(|a, b| a[0].total_cmp(&b[0]));
    sizes.truncate(sizes.len() - (OUTLIERS * sizes.len() as f64) as usize);
    if sizes.iter().all(|size| size[0] == 0.0) { 0.0 } else { rms(sizes.iter().map(|size| size[0])) / change }
}

/// Of what a run keeps, however it magnifies rounding.
fn total_differences(twin: &Outcome, ours: &Outcome) -> [Difference; 2] {
    let [expected, counted] = [twin, ours].map(|outcome| outcome.state.grains.len() as f64);
    [
        ("the gas's mass", (ours.gas_mass / twin.gas_mass - 1.0).abs()),
        ("the number of particles", ((counted - expected).abs() / expected.max(1.0) - OUTLIERS).max(0.0)),
    ]
}

fn differences(config: &Config, first: &Sample, twin: &Outcome, ours: &Outcome) -> Vec<Difference> {
    let (grid, states) = (config.mesh(), [first, &twin.state, &ours.state]);
    // The pulls of a solve over the whole grid may cancel to nothing, so their rounding is set against the speed that crosses a cell.
    let cell = grid.axes.iter().filter(|axis| axis.active).map(|axis| axis.length() / axis.cells as f64);
    let crossing = cell.fold(0.0, f64::max) / (twin.state.time - first.time);
    let speed = if config.setup.declare(Share::default()).scratch.is_some() { crossing } else { 0.0 };
    let cells = || (0..first.cells.len()).map(|n| states.map(|state| state.cells[n]));
    let scalars = |values: [f64; 3]| values.map(|value| [value, 0.0, 0.0]);
    let ratios = |values: [f64; 3]| scalars(values.map(|value| value / values[0]));
    let same = |grain: &SampledParticle| {
        let find = |state: &Sample| Some(state.grains[state.grains.binary_search_by_key(&grain.id, |it| it.id).ok()?]);
        Some([*grain, find(&twin.state)?, find(&ours.state)?])
    };
    let grains = || first.grains.iter().filter_map(same);
    // In cells from the twin's place, plus one for the rounding to be set against.
    let travel = |grains: [SampledParticle; 3]| {
        grains.map(|grain| {
            std::array::from_fn(|a| {
                let (axis, there) = (&grid.axes[a], grains[1].position[a]);
                let apart = if axis.active { grain.position[a] - there } else { 0.0 };
                let laps = if axis.is_periodic() { (apart / axis.length()).round() } else { 0.0 };
                1.0 + (apart - laps * axis.length()) / axis.width_at(there)
            })
        })
    };
    vec![
        ("the time", share_of_change(0.0, [scalars(states.map(|state| state.time))].into_iter())),
        ("the gas's density", share_of_change(0.0, cells().map(|it| ratios(it.map(|cell| cell.gas.density))))),
        ("the gas's pressure", share_of_change(0.0, cells().map(|it| ratios(it.map(|cell| cell.pressure))))),
        ("the gas's velocity", share_of_change(0.0, cells().map(|it| it.map(|cell| cell.gas.velocity)))),
        ("the dust's density", share_of_change(0.0, cells().map(|it| scalars(it.map(|cell| cell.dust.density))))),
        ("the particles' velocity", share_of_change(speed, grains().map(|it| it.map(|grain| grain.velocity)))),
        (
            "the grains' size",
            share_of_change(0.0, grains().filter(|it| it[0].size > 0.0).map(|it| ratios(it.map(|it| it.size)))),
        ),
        ("the particles' position", share_of_change(0.0, grains().map(travel))),
    ]
}
