//! R times the surface density at the middle of the cycle. shaders/gravity/disk/source.wgsl is the twin of [`source`].

use std::f64::consts::{E, TAU};
use std::sync::PoisonError;

use num_complex::Complex64;

use super::{DiskGravity, FIRST_RINGS};
use crate::backend::cpu::{Context, Parts, TwinKernel};
use crate::declaration::{Launch, Over};
use crate::mesh::Grid;
use crate::model::{Entry, Table};
use crate::physics::Pair;
use crate::physics::gravity::ahead::look_ahead;
use crate::physics::gravity::{GAS_WEIGHT, PACE};
use crate::plan::Peaks;

/// The square of the rate of free fall, per unit of Sigma / R. A wave's is 2 pi G Sigma k exp(-k s R), which peaks at
/// k s R = 1, unless the cells are too wide for that.
fn fall_factor(gravity: &DiskGravity, grid: &Grid) -> f64 {
    let narrowest = grid.active_axes().map(|a| grid.axes[a].step()).fold(f64::INFINITY, f64::min);
    TAU * gravity.g / (E * gravity.softening).max(narrowest / 2.0)
}

pub fn declare(gravity: &DiskGravity, grid: &Grid) -> Pair {
    let (sources, factor) = ([gravity.of_gas, gravity.of_dust], PACE * PACE * fall_factor(gravity, grid));
    let launch = Launch::new("gravity/disk/source", "source", Over::INTERIOR)
        .set("OF_GAS", gravity.of_gas)
        .set("OF_DUST", gravity.of_dust)
        .real("FALL_FACTOR", factor);
    let twin = TwinKernel::EachBlock(Box::new(move |context, parts| source(sources, factor, context, parts)));
    Pair::new("source", vec![launch], twin)
}

fn source([of_gas, of_dust]: [bool; 2], fall_factor: f64, context: Context, parts: Parts) -> Peaks {
    let (Parts { block_index, fields, sums, scratch, .. }, model, block) = (parts, context.model, context.block);
    let Some(window) = model.declared.scratch.map(|it| it.window(&model.layout, block_index, block)) else {
        return Peaks::default();
    };
    if of_gas {
        look_ahead(&context, fields);
    }
    let ahead = of_gas.then(|| fields.get(model.declared.field(GAS_WEIGHT)).part(0));
    let first_rings = &context.lists[model.declared.list(FIRST_RINGS)][block.origin[0] as usize..];
    let radii: Vec<f64> = (0..block.size[0]).map(|i| context.value(Table::ScaleFactor, 1, [i, 0, 0])).collect();
    let (per_count, mut densest) = (f64::from(-context.clock.loss_exponent).exp2(), vec![0.0_f64; radii.len()]);
    let mut row = vec![Complex64::ZERO; radii.len()];
    for j in 0..block.size[1] {
        let start = context.index_of([0, j, 0]);
        for (i, value) in row.iter_mut().enumerate() {
            let table = |entry: Entry| context.value(entry.table, entry.part, [i as i64, j, 0]);
            // The potential is that of the whole disk.
            let (background, first) =
                (table(Entry::DENSITY), if context.clock.span > 0.0 { first_rings[i] } else { 0.0 });
            let mut excess = ahead.map_or(0.0, |it| background * it[start + i] + (background - first));
            if of_dust {
                excess +=
                    background * (std::mem::take(&mut sums[start + i][0]) as f64 * per_count / table(Entry::MASS));
            }
            (*value, densest[i]) = ((excess * radii[i]).into(), densest[i].max(excess + first));
        }
        let mut scratch = scratch.write().unwrap_or_else(PoisonError::into_inner);
        scratch[window.index(block.global([0, j, 0]))..][..row.len()].copy_from_slice(&row);
    }
    let steepest = densest.iter().zip(&radii).map(|(density, radius)| density / radius).fold(0.0, f64::max);
    Peaks { dust_rate: [(fall_factor * steepest).sqrt() as f32, 0.0, 0.0], ..Peaks::default() }
}
