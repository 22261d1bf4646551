//! Checks the speed and memory targets, as ratios within this one run. It needs an idle machine.
//!
//! `cargo bench --bench targets -- [--peer SECONDS] [--peer-3d SECONDS] [--peer-linear SECONDS] [--clumped SNAPSHOT]
//! [--device cpu|gpu] [--ranks]`. The last checks only the targets for several ranks.
//! The seconds are Athena-C's CPU time on the same machine, for an orbit of case BA or of the 3-D box, and for linA within 5%. The
//! snapshot is a saturated state of case BA, in place of made-up filaments.

mod cubes;
mod latency;
mod ledger;
mod processes;

use std::process::ExitCode;

use graindrift::device::{Device, DeviceChoice};
use graindrift::error::{Error, Result};
use graindrift::internal::{Measurement, case, lin_a_error, measure, stopwatch};

use ledger::Targets;

/// Runs that are compared take turns this often, and each keeps its best time: a shared machine's speed wanders.
const ROUNDS: usize = 3;

fn option(name: &str) -> Option<String> {
    std::env::args().skip_while(|word| word != name).nth(1)
}

fn number(name: &str) -> Option<f64> {
    option(name).map(|text| text.parse().unwrap_or_else(|_| panic!("{name} takes seconds")))
}

#[derive(Clone, Copy)]
struct Run<'a> {
    case: &'a str,
    overrides: &'a [&'a str],
    steps: u64,
    threads: usize,
}

impl<'a> Run<'a> {
    fn new(case: &'a str, overrides: &'a [&'a str], steps: u64) -> Self {
        Self { case, overrides, steps, threads: 1 }
    }

    /// With a `bandwidth`, it also times each kernel.
    fn time(self, device: &Device, bandwidth: Option<f64>) -> Result<Measurement> {
        let config = case(self.case, &self.overrides.iter().map(|&line| line.to_owned()).collect::<Vec<_>>())?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build().expect("threads start");
        pool.install(|| measure(&config, device, self.steps, bandwidth))
    }
}

fn in_turns<const N: usize>(device: &Device, runs: [Run; N]) -> Result<[Measurement; N]> {
    let mut times = runs.map(|_| Vec::new());
    for _ in 0..ROUNDS {
        for (run, times) in runs.iter().zip(&mut times) {
            times.push(run.time(device, None)?);
        }
    }
    let by_time = |a: &Measurement, b: &Measurement| a.seconds_per_step.total_cmp(&b.seconds_per_step);
    Ok(times.map(|times| times.into_iter().min_by(by_time).expect("a round")))
}

fn cost_ratio(run: &Measurement, base: &Measurement) -> f64 {
    run.cpu_seconds_per_step / base.cpu_seconds_per_step
}

fn against_peer(targets: &mut Targets, name: &str, run: &Measurement, option: &str, floor: f64) {
    let per_orbit = run.cpu_seconds_per_step * run.steps_per_orbit;
    println!("{name}, {}: {per_orbit:.1} CPU seconds an orbit", run.case);
    let what = format!("{name}, {}: times faster than Athena-C", run.case);
    match number(option) {
        Some(peer) => targets.at_least(&what, peer / per_orbit, floor),
        None => targets.unchecked(&what, &format!("`{option}`")),
    }
}

fn check(targets: &mut Targets, device: &Device) -> Result<()> {
    let (name, word, [every_floor, default_floor], steps) = match device.gpu() {
        Some(_) => ("shaders", "gpu", [2.0, 6.0], 32),
        None => ("twin", "cpu", [7.0, 30.0], 128),
    };
    println!("{name}: on {}", device.name());
    let snapshot = option("--clumped").map(|path| format!("initial.snapshot='{path}'"));
    let snapshot = Vec::from_iter(snapshot.as_deref());
    let [every, clumped, default, large] = in_turns(
        device,
        [
            Run::new("box_every_step", &[], steps),
            Run::new(if snapshot.is_empty() { "box_clumped" } else { "box_every_step" }, &snapshot, steps),
            Run::new("box", &[], 4 * steps),
            Run::new("box", &["grid.x.cells=810", "grid.z.cells=810"], steps / 2),
        ],
    )?;
    against_peer(targets, name, &every, "--peer", every_floor);
    against_peer(targets, name, &default, "--peer", default_floor);
    targets.at_most(&format!("{name}: clumped over even dust"), cost_ratio(&clumped, &every), 1.3);
    let scale = large.cells as f64 / default.cells as f64;
    targets.at_most(
        &format!("{name}: cost an update at ten times the size"),
        cost_ratio(&large, &default) / scale,
        1.2,
    );

    let weightless = ["self_gravity.start=100", "scheme.particle_cadence=1"];
    let [with, without] = in_turns(device, [&[][..], &weightless].map(|it| Run::new("disk_gravity", it, steps)))?;
    targets.at_most(
        &format!("{name}: a thin disk's step with self-gravity over one without"),
        cost_ratio(&with, &without),
        1.5,
    );

    let split = ["grid.blocks=[1,1,1]", "grid.blocks=[2,1,4]"].map(|it| ["grid.x.cells=512", "grid.z.cells=512", it]);
    let [one, eight] = in_turns(device, split.each_ref().map(|overrides| Run::new("box", overrides, steps)))?;
    targets.at_most(&format!("{name}: eight blocks over one"), cost_ratio(&eight, &one), 1.15);

    if device.gpu().is_some() {
        check_counters(targets, [&every, &default, &large], &Run::new("box", SPARSE, 1).time(device, None)?);
    } else {
        let [one, two] = in_turns(device, [1, 2].map(|threads| Run { threads, ..Run::new("box", &[], 4 * steps) }))?;
        targets.at_least("twin: two threads over one", one.seconds_per_step / two.seconds_per_step, 1.8);
    }
    cubes::check(targets, name, device)?;
    processes::check_start(targets, name, word);

    check_time_to_accuracy(targets, device)
}

fn check_ranks(targets: &mut Targets, choice: &DeviceChoice) {
    let (name, word, steps) = if *choice == DeviceChoice::Cpu { ("twin", "cpu", 256) } else { ("shaders", "gpu", 64) };
    processes::check_ranks(targets, name, word, steps);
    if *choice == DeviceChoice::Cpu {
        latency::check_latency(targets);
    }
}

const SPARSE: &[&str] = &["dust.0.particles_per_cell=1"];

/// The figures that hold on any GPU.
fn check_counters(targets: &mut Targets, [every, default, large]: [&Measurement; 3], sparse: &Measurement) {
    let known = |figure: Option<f64>| figure.unwrap_or(f64::NAN);
    let memory = |run: &Measurement| known(run.device_bytes.map(|bytes| bytes as f64));
    let per_cell = |run: &Measurement| memory(run) / run.cells as f64;
    targets.at_most("shaders: memory a cell at ten times the size", per_cell(large) / per_cell(default), 1.1);
    let per_particle = (memory(default) - memory(sparse)) / (default.particles - sparse.particles) as f64;
    targets.at_most("shaders: bytes a particle", per_particle, 64.0);
    for (how, run, most) in [("every step", every, 1.8), ("default", default, 1.5)] {
        let traffic = known(run.derived_bytes_per_step) / known(run.derived_least_bytes_per_step);
        targets.at_most(&format!("shaders, {how}: dispatches a step"), known(run.dispatches_per_step), 12.0);
        targets.at_most(
            &format!("shaders, {how}: bytes read back a step"),
            known(run.bytes_read_back_per_step),
            1024.0,
        );
        targets.at_most(&format!("shaders, {how}: traffic over the least (derived)"), traffic, most);
    }
    let atomics = known(every.atomics_per_particle);
    targets.at_most("shaders: global atomics a particle with tiles", atomics, 4.0);
}

/// The CPU time on the coarsest grid that gets linA's growth rate within 5%.
fn check_time_to_accuracy(targets: &mut Targets, device: &Device) -> Result<()> {
    for cells in [8, 10, 12, 16, 24] {
        let mut error = f64::NAN;
        let [_, seconds] = stopwatch(|| lin_a_error(device, cells).map(|measured| error = measured))?;
        println!("linA at {cells} cells: {:+.1}% in {seconds:.2} CPU seconds on {}", 100.0 * error, device.name());
        if error.abs() < 0.05 {
            let what = "twin: linA within 5%, times faster than Athena-C";
            match (number("--peer-linear"), device.gpu()) {
                (Some(peer), None) => targets.at_least(what, peer / seconds, 20.0),
                (None, None) => targets.unchecked(what, "`--peer-linear`"),
                _ => {}
            }
            return Ok(());
        }
    }
    targets.record("linA within 5%", f64::NAN, "on some grid", false);
    Ok(())
}

fn main() -> ExitCode {
    let devices = match option("--device").as_deref() {
        None => vec![DeviceChoice::Cpu, DeviceChoice::Gpu],
        Some("cpu") => vec![DeviceChoice::Cpu],
        Some("gpu") => vec![DeviceChoice::Gpu],
        Some(other) => panic!("--device takes cpu or gpu, not {other}"),
    };
    let mut targets = Targets::default();
    let has_only_ranks = std::env::args().any(|word| word == "--ranks");
    let check_all = |choice: &DeviceChoice| {
        if !has_only_ranks {
            check(&mut targets, &Device::open(choice, None)?)?;
        }
        check_ranks(&mut targets, choice);
        Ok::<_, Error>(())
    };
    if let Err(error) = devices.iter().try_for_each(check_all) {
        eprintln!("{error}");
        return ExitCode::from(3);
    }
    if targets.missed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
