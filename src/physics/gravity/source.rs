//! 4 pi G times the density at the middle of the cycle. shaders/gravity/source.wgsl is the twin of [`source`].

use std::sync::PoisonError;

use num_complex::Complex64;

use super::ahead::look_ahead;
use super::{GAS_WEIGHT, PACE, SelfGravity};
use crate::backend::cpu::{Context, Parts, TwinKernel, stepped};
use crate::declaration::{Launch, Over};
use crate::mesh::cells_between;
use crate::model::Entry;
use crate::physics::Pair;
use crate::plan::Peaks;
use crate::setup::Setup;

/// A density that is left out. With nothing open it has no pull, and in f32 it would swamp a faint wave.
fn uniform_gas(gravity: SelfGravity) -> f64 {
    if gravity.of_gas && !gravity.is_open { gravity.gas_density } else { 0.0 }
}

/// The square of the rate of free fall, per unit of 4 pi G times the density. In a sheet the shortest waves are
/// fastest.
fn fall_factor(gravity: SelfGravity, setup: &Setup) -> f64 {
    if gravity.is_sheet { 1.0 / setup.grid.axes[0].step().min(setup.grid.axes[1].step()) } else { 1.0 }
}

pub fn declare(gravity: SelfGravity, setup: &Setup) -> Pair {
    let launch = Launch::new("gravity/source", "source", Over::INTERIOR)
        .set("OF_DUST", gravity.of_dust)
        .set("OF_GAS", gravity.of_gas)
        .real("FOUR_PI_G", gravity.four_pi_g())
        .real("UNIFORM_GAS", uniform_gas(gravity))
        .real("FALL_FACTOR", PACE * PACE * fall_factor(gravity, setup));
    let twin = TwinKernel::EachBlock(Box::new(move |context, parts| source(gravity, context, parts)));
    Pair::new("source", vec![launch], twin)
}

fn source(gravity: SelfGravity, context: Context, Parts { block_index, fields, sums, scratch, .. }: Parts) -> Peaks {
    let (model, block) = (context.model, context.block);
    let Some(window) = model.declared.scratch.map(|it| it.window(&model.layout, block_index, block)) else {
        return Peaks::default();
    };
    if gravity.of_gas {
        look_ahead(&context, fields);
    }
    let ahead = gravity.of_gas.then(|| fields.get(model.declared.field(GAS_WEIGHT)).part(0));
    let (per_count, uniform) = (f64::from(-context.clock.loss_exponent).exp2(), uniform_gas(gravity));
    let (mut plane, mut densest) = (vec![Complex64::ZERO; (block.size[0] * block.size[1]) as usize], 0.0_f64);
    for k in 0..block.size[2] {
        let rows = || cells_between([0, 0, k], [1, block.size[1], k + 1]);
        for (first, row) in rows().zip(plane.chunks_mut(block.size[0] as usize)) {
            for ((index, i), value) in (context.index_of(first)..).zip(0..).zip(row) {
                let cell = stepped(first, 0, i);
                let background = context.value(Entry::DENSITY.table, Entry::DENSITY.part, cell);
                let mass = if gravity.of_dust { std::mem::take(&mut sums[index][0]) as f64 * per_count } else { 0.0 };
                let dust = mass / context.value(Entry::MASS.table, Entry::MASS.part, cell);
                let density =
                    background * dust + ahead.map_or(0.0, |it| background * it[index] + (background - uniform));
                densest = densest.max(density + uniform);
                *value = (gravity.four_pi_g() * density).into();
            }
        }
        let mut scratch = scratch.write().unwrap_or_else(PoisonError::into_inner);
        for (first, row) in rows().zip(plane.chunks(block.size[0] as usize)) {
            scratch[window.index(block.global(first))..][..row.len()].copy_from_slice(row);
        }
    }
    let fall = (gravity.four_pi_g() * densest * fall_factor(gravity, &model.setup)).sqrt();
    Peaks { dust_rate: [(PACE * fall) as f32, 0.0, 0.0], ..Peaks::default() }
}
