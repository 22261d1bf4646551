//! The acceleration, from the potential's centred differences. shaders/gravity/pull.wgsl is the twin of [`pull`].

use std::sync::PoisonError;

use super::{GAS_WEIGHT, PACE, POTENTIAL, STEADY_PULL, SelfGravity};
use crate::config::Scene;
use crate::cpu::{Context, Parts, stepped};
use crate::formula::wgsl_number;
use crate::mesh::cells_between;
use crate::solver::{DeclaredKernel, Launch, Over, TwinKernel};
use crate::state::Peaks;

const SOURCE: &str = include_str!("../../../shaders/gravity/pull.wgsl");

pub(super) fn declare(gravity: SelfGravity, setup: Scene) -> DeclaredKernel {
    let launch = Launch {
        source: SOURCE,
        entry: "pull",
        constants: vec![
            ("OF_GAS", gravity.of_gas.to_string()),
            ("IS_HELD", gravity.is_held(setup).to_string()),
            ("PACE", wgsl_number(PACE)),
        ],
        loops: Vec::new(),
        extent: Over::Cells { margin: 0 },
    };
    let twin = TwinKernel::EachBlock(Box::new(move |context, parts| pull(gravity, context, parts)));
    DeclaredKernel { name: "pull", launches: vec![launch], twin }
}

fn pull(gravity: SelfGravity, context: Context, Parts { place, fields, scratch, .. }: Parts) -> Peaks {
    let (model, block) = (context.model, context.block);
    let Some(window) = model.declared.scratch.map(|it| it.window(&model.layout, place, block)) else {
        return Peaks::default();
    };
    let (scratch, length) = (scratch.read().unwrap_or_else(PoisonError::into_inner), block.size[0] as usize);
    let steps: [usize; 3] = std::array::from_fn(|a| if context.is_active(a) { window.strides[a] as usize } else { 0 });
    let (mut row, mut strongest) = (vec![[0.0; 4]; length], [0.0_f64; 3]);
    let (potential, z) = (model.declared.field(POTENTIAL), &model.mesh.axes[2]);
    for first in cells_between([0; 3], [1, block.size[1], block.size[2]]) {
        let (index, at) = (context.index(first), window.index(block.global(first)));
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
            let is_held = gravity.is_held(model.scene()) && context.clock.span > 0.0;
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

pub(super) fn declare_extension() -> DeclaredKernel {
    let constants = [("OF_GAS", "false"), ("IS_HELD", "false"), ("PACE", "0.0")].map(|(name, it)| (name, it.into()));
    let launch = Launch {
        source: SOURCE,
        entry: "extend",
        constants: constants.into(),
        loops: Vec::new(),
        extent: Over::Cells { margin: 1 },
    };
    DeclaredKernel { name: "extend", launches: vec![launch], twin: TwinKernel::EachBlock(Box::new(extend)) }
}

/// No fill reaches the ghosts beyond a `fixed` end. They take the pull of the layer beside them, whose ghosts are filled.
fn extend(context: Context, Parts { fields, .. }: Parts) -> Peaks {
    let (model, block) = (context.model, context.block);
    let (out, margin) = (fields.get_mut(model.declared.field(POTENTIAL)), model.layout.ghosts.map(|it| it.min(1)));
    for (_, side) in model.setup.grid.fixed_ends() {
        let (end, step) = if side == 0 { (0, -1) } else { (model.layout.shape[2] - 1, 1) };
        let layer = end - block.origin[2];
        let (lower, upper) =
            ([-margin[0], -margin[1], layer], [block.size[0] + margin[0], block.size[1] + margin[1], layer + 1]);
        for cell in cells_between(lower, upper).filter(|_| (0..block.size[2]).contains(&layer)) {
            out.set(context.index(stepped(cell, 2, step)), out.get(context.index(cell)));
        }
    }
    Peaks::default()
}
