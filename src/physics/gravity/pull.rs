//! The acceleration, from the potential's centred differences. shaders/gravity/pull.wgsl is the twin of [`pull`].

use std::sync::PoisonError;

use super::{GAS_WEIGHT, PACE, POTENTIAL, SelfGravity};
use crate::cpu::{Context, Parts};
use crate::formula::wgsl_number;
use crate::mesh::cells_between;
use crate::solver::{DeclaredKernel, Launch, Over, TwinKernel};
use crate::state::Peaks;

pub(super) fn declare(gravity: SelfGravity) -> DeclaredKernel {
    let launch = Launch {
        source: include_str!("../../../shaders/gravity/pull.wgsl"),
        entry: "pull",
        constants: vec![("OF_GAS", gravity.of_gas.to_string()), ("PACE", wgsl_number(PACE))],
        loops: Vec::new(),
        extent: Over::Cells { margin: 1 },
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
        fields.get_mut(potential).set_run(index, &row);
        if gravity.of_gas {
            let weight = fields.get_mut(model.declared.field(GAS_WEIGHT));
            for (index, &[_, g1, g2, g3]) in (index..).zip(&row) {
                let ahead = weight.get(index)[0];
                // A snapshot may come before the start, and the gas must then be left no force.
                let density = if context.clock.span > 0.0 { 1.0 + ahead } else { 0.0 };
                weight.set(index, [ahead, density * g1, density * g2, density * g3]);
            }
        }
    }
    // No fill reaches the ghosts beyond a `fixed` end.
    if !model.setup.grid.fixed_ends().is_empty() {
        let (out, margin) = (fields.get_mut(potential), model.layout.ghosts.map(|ghosts| ghosts.min(1)));
        for cell in cells_between(margin.map(|it| -it), std::array::from_fn(|a| block.size[a] + margin[a])) {
            let nearest = std::array::from_fn(|a| cell[a].clamp(0, block.size[a] - 1));
            out.set(context.index(cell), out.get(context.index(nearest)));
        }
    }
    let rate = (0..3).map(|a| strongest[a] * model.inverse_steps[a]).fold(0.0, f64::max).sqrt();
    Peaks { dust_rate: [(PACE * rate) as f32, 0.0, 0.0], ..Peaks::default() }
}
