//! How long a run's steps will take on a device, from a short trial of its config on fewer cells.

use std::time::Instant;

use super::measure::step;
use crate::config::Config;
use crate::device::Device;
use crate::error::Result;
use crate::setup::{DustSource, Placement, Setup};

/// Cells and particles in the trial: enough to fill a GPU, or to overflow a processor's nearer caches.
const GPU_ITEMS: usize = 1 << 22;
const CPU_ITEMS: usize = 1 << 16;
/// Of wall time, in three rounds of which the quickest counts.
const SECONDS: f64 = 0.25;

fn items(setup: &Setup) -> usize {
    setup.grid.cell_count() + setup.particle_count()
}

/// The same physics in cells of the same size, on the middle of the grid. Particles thin out with the cells, and a
/// stretched axis stays whole.
fn cut_down(setup: &Setup, most_items: usize) -> Setup {
    let mut small = Setup { blocks: None, perturbation: None, ..setup.clone() };
    small.output.tracks.clear();
    small.start.forget_snapshot();
    while items(&small) > most_items {
        let may_cut = |&a: &usize| small.grid.axes[a].cells >= 32 && !small.grid.axes[a].is_stretched();
        let Some(a) = (0..3).filter(may_cut).max_by_key(|&a| small.grid.axes[a].cells) else {
            break;
        };
        let axis = &mut small.grid.axes[a];
        let kept = axis.cells / 2;
        // An axis of symmetry must stay at its end.
        let first = if setup.grid.touches_axis() { 0 } else { kept as i64 / 2 };
        (axis.range, axis.cells) = ([first, first + kept as i64].map(|edge| axis.edge(edge)), kept);
        for species in &mut small.species {
            match &mut species.source {
                DustSource::Field(field) => match &mut field.placement {
                    Placement::Lattice { counts, .. } => counts[a] = counts[a].div_ceil(2),
                    Placement::Random { count, .. } => *count = count.div_ceil(2),
                },
                DustSource::List(listed) => {
                    listed.retain(|particle| (axis.range[0]..axis.range[1]).contains(&particle.position[a]))
                }
            }
        }
    }
    small
}

/// For a run of this many cells and particles, at the cadence of its first steps.
pub fn seconds_per_step(config: &Config, device: &Device, whole_items: usize) -> Result<f64> {
    let is_gpu = device.gpu().is_some_and(|gpu| gpu.is_hardware());
    let small = cut_down(&config.setup, if is_gpu { GPU_ITEMS } else { CPU_ITEMS });
    let scale = whole_items as f64 / items(&small) as f64;
    let mut simulation = device.start(small)?;
    step(&mut simulation, 2)?;
    let mut least = f64::INFINITY;
    for _ in 0..3 {
        let (started, first) = (Instant::now(), simulation.steps());
        while started.elapsed().as_secs_f64() < SECONDS / 3.0 && simulation.steps() < first + 256 {
            step(&mut simulation, 16)?;
        }
        least = least.min(started.elapsed().as_secs_f64() / (simulation.steps() - first) as f64);
    }
    Ok(least * scale)
}
