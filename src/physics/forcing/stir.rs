//! The stirring force on the grid. shaders/forcing/stir.wgsl is the twin of [`stir`].

use std::f64::consts::TAU;
use std::sync::Arc;

use super::waves::{COUNT, Wave};
use crate::config::Setup;
use crate::cpu::{Context, Parts};
use crate::error::Result;
use crate::mesh::cells_between;
use crate::solver::{
    CellField, Declaration, DeclaredKernel, Dimension, Launch, List, Over, Role, Subject, Tally, TwinKernel, Workshop,
    built_in,
};
use crate::state::Peaks;

pub fn declare(setup: &Setup) -> Declaration {
    let terms = ["mass", "mass*cs^2", "mass*(w1^2 + w2^2 + w3^2)", "mass*w1", "mass*w2", "mass*w3"];
    let terms = terms.map(|term| built_in(term, &[]));
    Declaration {
        fields: vec![CellField {
            name: "stirring",
            role: Role::GasAcceleration,
            dimensions: [Dimension::NONE, Dimension::ACCELERATION],
            saved_as: None,
        }],
        lists: vec![
            List { name: "wave_turns", length: 4 * COUNT, dimension: Dimension::NONE },
            List { name: "wave_amplitudes", length: 4 * COUNT, dimension: Dimension::ACCELERATION },
        ],
        kernels: vec![DeclaredKernel {
            name: "stir",
            launches: vec![Launch {
                source: include_str!("../../../shaders/forcing/stir.wgsl"),
                entry: "stir",
                constants: vec![("WAVES", COUNT.to_string())],
                loops: Vec::new(),
                // CTU reads the force in the first ghosts.
                extent: Over::Cells { margin: 1 },
            }],
            twin: TwinKernel::EachBlock(Box::new(stir)),
        }],
        tallies: vec![("stirred", Arc::new(Tally::new(&setup.grid, Subject::Cells, &terms, [false; 3])))],
        columns: vec!["turbulence_alpha"],
        ..Declaration::default()
    }
}

/// The variance of the gas's velocity over the mean of cs², both by mass.
pub fn alpha(workshop: &mut Workshop) -> Result<f64> {
    let sums = workshop.sums("stirred")?;
    Ok((sums[2] - sums[3..].iter().map(|momentum| momentum * (momentum / sums[0])).sum::<f64>()) / sums[1])
}

pub fn apply(workshop: &mut Workshop, waves: &[Wave], strength: f64) {
    let (mut turns, mut amplitudes) = ([[0.0; 4]; COUNT], [[0.0; 4]; COUNT]);
    for (k, wave) in waves.iter().enumerate() {
        turns[k] = wave.turns.push(wave.phase).into();
        amplitudes[k] = (wave.amplitude * strength).push(0.0).into();
    }
    workshop.write("wave_turns", turns.as_flattened());
    workshop.write("wave_amplitudes", amplitudes.as_flattened());
    workshop.run("stir");
}

/// A wave is a factor along the first axis times one for the row, so few sines are taken.
fn stir(context: Context, Parts { fields, .. }: Parts) -> Peaks {
    let (declared, block, lines) = (&context.model.declared, &context.block, &context.model.mesh.axes);
    let [turns, amplitudes] =
        ["wave_turns", "wave_amplitudes"].map(|name| context.lists[declared.list(name)].as_chunks::<4>().0);
    let lower = context.model.layout.ghosts.map(|ghosts| -ghosts.min(1));
    let upper: [i64; 3] = std::array::from_fn(|a| block.size[a] - lower[a]);
    let along = |turns: &[f64; 4]| {
        (lower[0]..upper[0]).map(|i| (TAU * turns[0] * lines[0].even_index(block.origin[0] + i)).sin_cos()).unzip()
    };
    let along: Vec<(Vec<f64>, Vec<f64>)> = turns.iter().map(along).collect();
    let (out, length) = (fields.get_mut(declared.field("stirring")), (upper[0] - lower[0]) as usize);
    for row in cells_between(lower, [lower[0] + 1, upper[1], upper[2]]) {
        let (first, [j, k]) = (context.index(row), [1, 2].map(|a| lines[a].even_index(block.global(row)[a])));
        (1..4).for_each(|part| out.part_mut(part)[first..first + length].fill(0.0));
        for ((turns, amplitude), (sines, cosines)) in turns.iter().zip(amplitudes).zip(&along) {
            let (sine, cosine) = (TAU * (turns[1] * j + turns[2] * k + turns[3])).sin_cos();
            for (part, size) in (1..4).zip(amplitude) {
                let cells = out.part_mut(part)[first..first + length].iter_mut().zip(sines).zip(cosines);
                cells.for_each(|((force, s), c)| *force += size * cosine * s + size * sine * c);
            }
        }
    }
    Peaks::default()
}
