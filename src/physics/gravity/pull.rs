//! The acceleration, from the potential's centred differences. shaders/gravity/pull.wgsl is the twin of [`pull`].

use std::sync::PoisonError;

use super::{GAS_WEIGHT, PACE, POTENTIAL, STEADY_PULL, SelfGravity};
use crate::backend::cpu::{Context, Parts, TwinKernel, stepped};
use crate::declaration::{Launch, Over};
use crate::mesh::cells_between;
use crate::physics::Pair;
use crate::plan::Peaks;
use crate::setup::Setup;

pub fn declare(gravity: SelfGravity, setup: &Setup) -> Pair {
    let launch = Launch::new("gravity/pull", "pull", Over::INTERIOR)
        .set("OF_GAS", gravity.of_gas)
        .set("IS_HELD", gravity.is_held(setup))
        .real("PACE", PACE);
    let twin = TwinKernel::EachBlock(Box::new(move |context, parts| pull(gravity, context, parts)));
    Pair::new("pull", vec![launch], twin)
}

fn pull(gravity: SelfGravity, context: Context, Parts { block_index, fields, scratch, .. }: Parts) -> Peaks {
    let (model, block) = (context.model, context.block);
    let Some(window) = model.declared.scratch.map(|it| it.window(&model.layout, block_index, block)) else {
        return Peaks::default();
    };
    let (scratch, length) = (scratch.read().unwrap_or_else(PoisonError::into_inner), block.size[0] as usize);
    let steps: [usize; 3] = std::array::from_fn(|a| if context.is_active(a) { window.strides[a] as usize } else { 0 });
    let (mut row, mut strongest) = (vec![[0.0; 4]; length], [0.0_f64; 3]);
    let (potential, z) = (model.declared.field(POTENTIAL), &model.setup.grid.axes[2]);
    for first in cells_between([0; 3], [1, block.size[1], block.size[2]]) {
        let (index, at) = (context.index_of(first), window.index(block.global(first)));
        row.iter_mut().zip(&scratch[at..]).for_each(|(quad, here)| quad[0] = here.re);
        if z.is_stretched() {
            // The mean of the slopes below and above, which leaves a sheet no pull on itself.
            let layer = block.global(first)[2];
            let [lower, own, upper] = [-1, 0, 1].map(|step| z.width((layer + step).clamp(0, z.cells as i64 - 1)));
            for (quad, (below, above)) in
                row.iter_mut().zip(scratch[at - steps[2]..].iter().zip(&scratch[at + steps[2]..]))
            {
                quad[3] = (below.re - quad[0]) / (lower + own) + (quad[0] - above.re) / (own + upper);
                strongest[2] = strongest[2].max(quad[3].abs() * (z.step() / own));
            }
        }
        for a in 0..3 - usize::from(z.is_stretched()) {
            let (sides, scale) =
                (scratch[at - steps[a]..].iter().zip(&scratch[at + steps[a]..]), 0.5 * model.inverse_steps[a]);
            // Floats that are not negative order as their bits do, and those compare faster.
            let mut most = strongest[a].to_bits();
            for (quad, (below, above)) in row.iter_mut().zip(sides) {
                let pull = (below.re - above.re) * scale;
                (most, quad[a + 1]) = (most.max(pull.abs().to_bits()), pull);
            }
            strongest[a] = f64::from_bits(most);
        }
        if context.clock.span == 0.0 {
            // A snapshot may come before the start, and must then leave no force behind.
            row.iter_mut().for_each(|quad| quad[1..].fill(0.0));
        }
        fields.get_mut(potential).set_run(index, &row);
        if gravity.of_gas {
            let is_held = gravity.is_held(&model.setup) && context.clock.span > 0.0;
            let steady = if is_held {
                context.lists[model.declared.list(STEADY_PULL)][block.global(first)[2] as usize]
            } else {
                0.0
            };
            let weight = fields.get_mut(model.declared.field(GAS_WEIGHT));
            for (index, &[_, g1, g2, g3]) in (index..).zip(&row) {
                let ahead = weight.get(index)[0];
                let density = 1.0 + ahead;
                weight.set(index, [ahead, density * g1, density * g2, density * (g3 - steady)]);
            }
        }
    }
    let rate = (0..3).map(|a| strongest[a] * model.inverse_steps[a]).fold(0.0, f64::max).sqrt();
    Peaks { dust_rate: [(PACE * rate) as f32, 0.0, 0.0], ..Peaks::default() }
}

pub fn declare_extension() -> Pair {
    let launch = Launch::new("gravity/pull", "extend", Over::Cells { margin: 1 })
        .set("OF_GAS", false)
        .set("IS_HELD", false)
        .real("PACE", 0.0);
    Pair::new("extend", vec![launch], TwinKernel::EachBlock(Box::new(extend)))
}

/// No fill reaches the ghosts beyond a `fixed` end. They take the pull of the layer beside them, whose ghosts are
/// filled.
fn extend(context: Context, Parts { fields, .. }: Parts) -> Peaks {
    let (model, block) = (context.model, context.block);
    let (out, margin) = (fields.get_mut(model.declared.field(POTENTIAL)), model.layout.ghosts.map(|it| it.min(1)));
    for (_, side) in model.setup.grid.fixed_ends() {
        let (end, step) = if side == 0 { (0, -1) } else { (model.layout.shape[2] - 1, 1) };
        let layer = end - block.origin[2];
        let (lower, upper) =
            ([-margin[0], -margin[1], layer], [block.size[0] + margin[0], block.size[1] + margin[1], layer + 1]);
        for cell in cells_between(lower, upper).filter(|_| (0..block.size[2]).contains(&layer)) {
            out.set(context.index_of(stepped(cell, 2, step)), out.get(context.index_of(cell)));
        }
    }
    Peaks::default()
}
