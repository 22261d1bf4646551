//! 4 pi G times the density at the middle of the cycle. shaders/gravity/source.wgsl is the twin of [`source`].

use std::sync::PoisonError;

use num_complex::Complex64;

use super::{GAS_WEIGHT, PACE, SelfGravity};
use crate::backend::cpu::{Cell, Context, Fields, Parts, TwinKernel, stepped};
use crate::declaration::{Field, Launch, Over};
use crate::mesh::cells_between;
use crate::model::{Entry, Table};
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

/// The gas's deviation half a cycle on, by centred fluxes. It stays within a factor of 2 of the present density.
fn deviation_ahead(context: &Context, fields: &Fields, cell: Cell) -> f64 {
    let gas = fields.get(Field::Gas);
    let mass_flux = |a: usize, steps: i64| {
        let at = stepped(cell, a, steps);
        let state = gas.get(context.index_of(at));
        state[0] * context.value(Table::Advection, a, at) + (1.0 + state[0]) * state[a + 1]
    };
    let inflows = context.active_axes().map(|a| {
        context.value(Table::LowerWeight, a, cell) * (mass_flux(a, -1) + mass_flux(a, 0))
            - context.value(Table::UpperWeight, a, cell) * (mass_flux(a, 0) + mass_flux(a, 1))
    });
    let now = gas.get(context.index_of(cell))[0];
    now + (0.25 * context.clock.span * inflows.sum::<f64>()).min(1.0 + now).max(-0.5 * (1.0 + now))
}

fn source(gravity: SelfGravity, context: Context, Parts { block_index, fields, sums, scratch, .. }: Parts) -> Peaks {
    let (model, block) = (context.model, context.block);
    let Some(window) = model.declared.scratch.map(|it| it.window(&model.layout, block_index, block)) else {
        return Peaks::default();
    };
    if gravity.of_gas {
        fields.writing(model.declared.field(GAS_WEIGHT), |weight, fields| {
            block
                .cells()
                .for_each(|cell| weight.part_mut(0)[context.index_of(cell)] = deviation_ahead(&context, fields, cell));
        });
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
