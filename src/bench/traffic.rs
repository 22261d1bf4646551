//! Bytes that the shaders move and atomics that they issue, derived from the plan: each buffer that a kernel streams
//! counts once, and what neighbouring threads share counts as cached.

use std::collections::BTreeMap;

use crate::backend::Precision;
use crate::model::Model;
use crate::plan::{Clock, Exchange, Gate, Kernel, Push, Queued, StageKind, Work, queued_tasks};
use crate::setup::Coupling;

/// Bytes a gas step.
pub struct Traffic {
    pub by_kernel: BTreeMap<&'static str, f64>,
    /// What no implementation of the scheme could avoid: each stage streams the gas and the drag, and each cycle
    /// streams the particles once, gathers two fields and deposits one.
    pub least: f64,
}

/// In cycles like the latest.
pub fn traffic(model: &Model, precision: Precision, clock: &Clock) -> Traffic {
    let cycles = 1.0 / f64::from(clock.cadence());
    let queued = Queued { has_stages: clock.substeps == 0, substeps: clock.substeps, ..Queued::default() };
    let (setup, real) = (&model.setup, precision.bytes() as f64);
    let (cells, particles, quad) = (setup.grid.cell_count() as f64, setup.particle_count() as f64, 4.0 * real);
    let ghosts = (model.layout.padded_count() * model.layout.block_count()) as f64 - cells;
    let (drag, sum) = (if setup.has_feedback() { 1.0 } else { 0.0 }, 32.0);
    let mut traffic = Traffic { by_kernel: BTreeMap::new(), least: 0.0 };
    for task in queued_tasks(&model.plan().step(|_| true), queued) {
        let (name, bytes) = match task.work {
            Work::Kernel(kernel) => {
                let bytes = match kernel {
                    Kernel::Stage(stage) => {
                        let bytes = cells * quad * (drag + if stage.kind == StageKind::Later { 3.0 } else { 2.0 });
                        traffic.least += bytes;
                        let is_ctu = matches!(stage.kind, StageKind::Predict | StageKind::Correct);
                        bytes + if is_ctu { cells * quad * (setup.grid.dimensions() as f64 + 0.5) } else { 0.0 }
                    }
                    Kernel::Copy { .. } | Kernel::Shift(_) | Kernel::ViewRingFlow(_) | Kernel::Viscosity { .. } => {
                        2.0 * cells * quad
                    }
                    Kernel::Advect { .. } | Kernel::Compress { .. } | Kernel::Accelerate { .. } => {
                        let quads = match kernel {
                            Kernel::Advect { .. } => 4.0 + drag,
                            Kernel::Accelerate { is_last } => {
                                if is_last {
                                    6.0
                                } else {
                                    4.0
                                }
                            }
                            _ => 2.0,
                        };
                        traffic.least += cycles * quads * cells * quad;
                        quads * cells * quad
                    }
                    Kernel::Survey => cells * quad,
                    Kernel::View(_) | Kernel::Respond | Kernel::FilterDrag => 3.0 * cells * quad,
                    Kernel::ViewFlow | Kernel::ViewHeaviness | Kernel::Damp => 3.0 * cells * quad,
                    Kernel::Push(push) => {
                        particles * (5.0 * quad + 2.0 * real)
                            + cells * quad * if push == Push::Stiff { 2.0 } else { 1.0 }
                    }
                    Kernel::Scatter(_) => 2.0 * (particles * quad + cells * sum),
                    Kernel::Resolve(_) => 2.0 * cells * (sum + quad),
                    // The others run on few cells, or their traffic is not modelled.
                    _ => continue,
                };
                (kernel.name(), bytes)
            }
            Work::Exchange(Exchange::Fill { .. }) => ("halo", ghosts * (2.0 * quad + 8.0)),
            Work::Exchange(_) => ("halo", ghosts * (2.0 * sum + 8.0)),
            _ => continue,
        };
        *traffic.by_kernel.entry(name).or_default() += bytes * if task.gate == Gate::Step { 1.0 } else { cycles };
    }
    if model.setup.has_dust() {
        // A cell number, the offsets and the velocity in and out, and the mass in.
        let particle = 2.0 * (4.0 + (setup.grid.dimensions() as f64 + 3.0) * real) + real;
        let passes = if setup.scheme.coupling == Coupling::Paper { 1.5 } else { 1.0 };
        traffic.least += cycles * (passes * particles * particle + 3.0 * cells * quad);
    }
    traffic
}
