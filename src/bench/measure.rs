//! Times a set-up: first as a run goes, then one kernel at a time.

use std::sync::Arc;
use std::time::Instant;

use rayon::prelude::*;
use serde::Serialize;
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use super::traffic::traffic;
use crate::cluster::{Meter, Talk};
use crate::config::Config;
use crate::device::Device;
use crate::error::Result;
use crate::model::StepRule;
use crate::solver::{Goal, Simulation};

/// Steps before the timing, in which shaders compile and the cadence settles.
const WARM_UP: u64 = 40;
const LONGEST_WARM_UP: u64 = 400;

/// Fields that start with `derived` follow from the plan of a step; all others are measured.
#[derive(Clone, Debug, Serialize)]
pub struct Measurement {
    pub case: String,
    pub cells: usize,
    pub particles: usize,
    pub blocks: usize,
    pub ranks: usize,
    pub steps: u64,
    /// Loading, compiling and the first step.
    pub start_seconds: f64,
    pub seconds_per_step: f64,
    /// Of all threads and ranks: what a software driver or the CPU twin costs.
    pub cpu_seconds_per_step: f64,
    /// Of the inner edge, in a disk.
    pub steps_per_orbit: f64,
    pub steps_per_particle_step: f64,
    pub cell_updates_per_second: f64,
    pub particle_updates_per_second: f64,
    /// By the rank that sends most.
    pub bytes_sent_per_step: f64,
    pub messages_per_step: f64,
    /// None on one rank.
    pub talk_per_cycle: Option<Talk>,
    /// The times that the first rank's GPU runs out of work, as the host waits for it.
    pub stalls_per_cycle: Option<f64>,
    /// In its last stage.
    pub substeps_per_cycle: u32,
    /// The busiest rank's work over the mean, from the counts of cells and particles.
    pub imbalance: f64,
    /// These are `None` on the CPU twin, and count the first rank's share. Dispatches that the clock shuts are counted too.
    pub dispatches_per_step: Option<f64>,
    pub bytes_read_back_per_step: Option<f64>,
    pub device_bytes: Option<u64>,
    pub derived_bytes_per_step: Option<f64>,
    pub derived_least_bytes_per_step: Option<f64>,
    /// Global ones in a deposit through tiles, counted on the device.
    pub atomics_per_particle: Option<f64>,
    pub kernels: Vec<KernelFigures>,
}

#[derive(Clone, Debug, Serialize)]
pub struct KernelFigures {
    pub name: String,
    pub seconds_per_step: f64,
    pub derived_bytes_per_step: Option<f64>,
    /// The derived bytes over the time, as a share of the device's copy bandwidth.
    pub bandwidth_share: Option<f64>,
}

fn cpu_seconds() -> f64 {
    let (Ok(mut system), Ok(us)) = (System::new(), sysinfo::get_current_pid()) else { return f64::NAN };
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[us]), true, ProcessRefreshKind::nothing().with_cpu());
    system.process(us).map_or(f64::NAN, |process| process.accumulated_cpu_time() as f64 / 1000.0)
}

/// The wall time and the CPU time of some work, in seconds.
pub fn stopwatch(work: impl FnOnce() -> Result<()>) -> Result<[f64; 2]> {
    let (cpu, wall) = (cpu_seconds(), Instant::now());
    work()?;
    Ok([wall.elapsed().as_secs_f64(), cpu_seconds() - cpu])
}

/// Bytes read and written a second by a plain copy of a large buffer.
pub fn copy_bandwidth(device: &Device) -> Result<f64> {
    const BYTES: usize = 1 << 26;
    let seconds = match device.gpu() {
        Some(gpu) => gpu.copy_seconds(BYTES)?,
        None => {
            let (from, mut to) = (vec![1_u8; BYTES], vec![2_u8; BYTES]);
            let copy = |_| {
                let started = Instant::now();
                to.par_chunks_mut(1 << 20)
                    .zip(from.par_chunks(1 << 20))
                    .for_each(|(to, from)| to.copy_from_slice(from));
                std::hint::black_box(&to);
                started.elapsed().as_secs_f64()
            };
            (0..4).map(copy).fold(f64::INFINITY, f64::min)
        }
    };
    Ok(2.0 * BYTES as f64 / seconds)
}

pub fn step(simulation: &mut Simulation, steps: u64) -> Result<()> {
    simulation.run_to(&Goal { pause_step: simulation.steps() + steps, ..Goal::NEVER })
}

/// The mean over some cycles, as they rise from one sort to the next.
fn tile_atomics(simulation: &mut Simulation) -> Result<Option<f64>> {
    const CYCLES: u32 = 6;
    let mut sum = 0.0;
    for _ in 0..CYCLES {
        let Some(atomics) = simulation.tile_atomics()? else { return Ok(None) };
        sum += atomics;
        step(simulation, 1)?;
    }
    Ok(Some(sum / f64::from(CYCLES)))
}

/// With a `bandwidth`, it goes on to time each kernel.
pub fn measure(config: &Config, device: &Device, steps: u64, bandwidth: Option<f64>) -> Result<Measurement> {
    let started = Instant::now();
    let meter = Arc::new(Meter::new(device.ranks().clone()));
    let mut simulation = device.in_agreement().among(meter.clone()).start_for(config)?;
    step(&mut simulation, 1)?;
    let start_seconds = started.elapsed().as_secs_f64();
    step(&mut simulation, WARM_UP)?;
    // Automatic cycles lengthen with the steps so far.
    while simulation.clock().cadence() as f64 > simulation.steps() as f64 * StepRule::CYCLE_SHARE * 0.7
        && simulation.steps() < LONGEST_WARM_UP
    {
        step(&mut simulation, 1)?;
    }

    let (first_step, first_time, before) = (simulation.steps(), simulation.time(), simulation.counters());
    meter.read(1.0);
    let [wall, cpu] = stopwatch(|| step(&mut simulation, steps))?;
    let (ranks, cadence) = (device.ranks(), f64::from(simulation.clock().cadence()));
    let cycles = (simulation.steps() - first_step) as f64 / cadence;
    let talk = if ranks.size() > 1 { meter.read(cycles) } else { Talk::default() };
    let substeps = simulation.clock().substeps;
    let cpu = ranks.reduce(&[cpu], |ours, theirs| ours + theirs)[0];
    let (steps, elapsed, after) =
        (simulation.steps() - first_step, simulation.time() - first_time, simulation.counters());
    let (model, count) = (simulation.model().clone(), steps as f64);
    let (cells, particles) = (model.setup.grid.cell_count(), model.particle_count());
    let traffic = device.gpu().map(|_| traffic(&model, device.precision(), simulation.clock()));

    let mut kernels = Vec::new();
    if let Some(bandwidth) = bandwidth {
        let first_step = simulation.steps();
        simulation.profile(true)?;
        step(&mut simulation, steps.div_ceil(2))?;
        for (name, seconds) in simulation.profile(false)? {
            let seconds_per_step = seconds / (simulation.steps() - first_step) as f64;
            let bytes = traffic.as_ref().and_then(|traffic| traffic.by_kernel.get(name.as_str()).copied());
            let bandwidth_share = bytes.map(|bytes| bytes / seconds_per_step / bandwidth);
            kernels.push(KernelFigures { name, seconds_per_step, derived_bytes_per_step: bytes, bandwidth_share });
        }
    }
    let counters = before.zip(after);
    Ok(Measurement {
        case: config.name.clone(),
        blocks: model.layout.block_count(),
        ranks: ranks.size(),
        bytes_sent_per_step: (talk.overlapped.bytes + talk.exposed.bytes) / cadence,
        messages_per_step: talk.messages / cadence,
        talk_per_cycle: (ranks.size() > 1).then_some(talk),
        stalls_per_cycle: counters.map(|(before, after)| (after.stalls - before.stalls) as f64 / cycles),
        substeps_per_cycle: substeps,
        imbalance: simulation.imbalance(),
        seconds_per_step: wall / count,
        cpu_seconds_per_step: cpu / count,
        steps_per_orbit: std::f64::consts::TAU / model.rule.orbital_frequency * count / elapsed,
        steps_per_particle_step: cadence,
        cell_updates_per_second: cells as f64 * count / wall,
        particle_updates_per_second: particles as f64 * count / cadence / wall,
        dispatches_per_step: counters.map(|(before, after)| (after.dispatches - before.dispatches) as f64 / count),
        bytes_read_back_per_step: counters
            .map(|(before, after)| (after.bytes_read_back - before.bytes_read_back) as f64 / count),
        device_bytes: after.map(|counters| counters.device_bytes),
        derived_bytes_per_step: traffic.as_ref().map(|traffic| traffic.by_kernel.values().sum()),
        derived_least_bytes_per_step: traffic.map(|traffic| traffic.least),
        atomics_per_particle: tile_atomics(&mut simulation)?,
        cells,
        particles,
        steps,
        start_seconds,
        kernels,
    })
}
