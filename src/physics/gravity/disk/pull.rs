//! The acceleration in a cycle, and the potential between cycles. shaders/gravity/disk/pull.wgsl is the twin of [`pull`].
//!
//! A particle's momentum along phi is its angular momentum, so it gathers the torque. Its cloud reaches the first ghosts,
//! which beyond a radial end take the values of the ring beside them.

use std::sync::PoisonError;

use super::DiskGravity;
use crate::backend::cpu::{Context, Parts, TwinKernel};
use crate::declaration::{Launch, Over};
use crate::model::Table;
use crate::physics::Pair;
use crate::physics::gravity::{GAS_WEIGHT, PACE, POTENTIAL};
use crate::plan::Peaks;
use crate::setup::Setup;

pub fn declare(gravity: &DiskGravity, setup: &Setup) -> Pair {
    let (on_gas, on_dust) = (gravity.of_gas, setup.has_dust());
    let launch = Launch::new("gravity/disk/pull", "pull", Over::Cells { margin: on_dust.into() })
        .set("ON_GAS", on_gas)
        .set("ON_DUST", on_dust)
        .real("PACE", PACE);
    let twin = TwinKernel::EachBlock(Box::new(move |context, parts| pull([on_gas, on_dust], context, parts)));
    Pair::new("pull", vec![launch], twin)
}

fn pull([on_gas, on_dust]: [bool; 2], context: Context, Parts { block_index, fields, scratch, .. }: Parts) -> Peaks {
    let (model, block) = (context.model, context.block);
    let Some(window) = model.declared.scratch.map(|it| it.window(&model.layout, block_index, block)) else {
        return Peaks::default();
    };
    let (scratch, is_cycle) = (scratch.read().unwrap_or_else(PoisonError::into_inner), context.clock.span > 0.0);
    let margin = model.layout.ghosts.map(|ghosts| ghosts.min(on_dust.into()));
    let nearest = |i: i64| i.clamp(-block.origin[0], model.layout.shape[0] - 1 - block.origin[0]);
    let rings: Vec<i64> = (-margin[0]..block.size[0] + margin[0]).map(nearest).collect();
    let inverse_radii: Vec<f64> =
        rings.iter().map(|&i| 1.0 / context.value(Table::ScaleFactor, 1, [i, 0, 0])).collect();
    let turns = if context.is_active(1) { 1.0 } else { 0.0 };
    let (mut row, mut strongest) = (vec![[0.0; 4]; rings.len()], vec![[0.0_f64; 2]; rings.len()]);
    for j in -margin[1]..block.size[1] + margin[1] {
        let (start, at) = (context.index_of([-margin[0], j, 0]), window.index(block.global([0, j, 0])) as i64);
        for (((quad, most), &i), inverse) in row.iter_mut().zip(&mut strongest).zip(&rings).zip(&inverse_radii) {
            let found = scratch[(at + i) as usize];
            // A snapshot may come before the start, and must then leave no force behind.
            *quad = if is_cycle { [0.0, found.re * inverse, turns * found.im, 0.0] } else { [found.re, 0.0, 0.0, 0.0] };
            *most = [most[0].max(quad[1].abs()), most[1].max(quad[2].abs())];
        }
        if on_dust || !is_cycle {
            fields.get_mut(model.declared.field(POTENTIAL)).set_run(start, &row);
        }
        if on_gas {
            let weight = fields.get_mut(model.declared.field(GAS_WEIGHT));
            for ((quad, ahead), inverse) in row.iter_mut().zip(&weight.part(0)[start..]).zip(&inverse_radii) {
                *quad = [*ahead, (1.0 + ahead) * quad[1], (1.0 + ahead) * (quad[2] * inverse), 0.0];
            }
            weight.set_run(start, &row);
        }
    }
    let rates = strongest.iter().zip(&rings).zip(&inverse_radii).flat_map(|((most, &i), inverse)| {
        [(0, most[0]), (1, most[1] * inverse)].map(|(a, pull)| pull * context.value(Table::InverseLength, a, [i, 0, 0]))
    });
    Peaks { dust_rate: [(PACE * rates.fold(0.0, f64::max).sqrt()) as f32, 0.0, 0.0], ..Peaks::default() }
}
