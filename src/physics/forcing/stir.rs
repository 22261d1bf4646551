//! The stirring force on the grid. shaders/forcing/stir.wgsl is the twin of [`stir`].

use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::Vector3;

use super::waves::{COUNT, Wave};
use crate::backend::cpu::{Context, Parts, TwinKernel, WIDTH};
use crate::declaration::{
    CellField, ColumnPlace, Declaration, Dimension, Launch, List, Over, Role, Subject, Tally, built_in,
};
use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::{axes_of, cells_between};
use crate::physics::{Host, Pair};
use crate::plan::Peaks;
use crate::setup::Setup;

pub fn declare(setup: &Setup) -> Declaration {
    // A zonal flow is steady, and no part of the turbulence.
    let is_zonal = setup.shearing_box.is_some() && axes_of(&setup.gas.velocity[1]) == [true, false, false];
    let along_y = if is_zonal { Formula::variable("v2") - &setup.gas.velocity[1] } else { Formula::variable("w2") };
    let terms = [
        "mass",
        "mass*cs^2",
        "mass*(w1^2 + u^2 + w3^2)",
        "mass*w1",
        "mass*u",
        "mass*w3",
        "mass*pull1",
        "mass*pull2",
        "mass*pull3",
        "mass*(pull1*w1 + pull2*u + pull3*w3)",
    ];
    let terms = terms.map(|term| built_in(term, &[("u", along_y.clone())]));

    Declaration {
        fields: vec![CellField {
            name: "stirring",
            role: Role::GasAcceleration,
            dimensions: [Dimension::NONE, Dimension::ACCELERATION],
            saved_as: None,
        }],
        lists: vec![
            List::new("wave_turns", 4 * COUNT, Dimension::NONE),
            List::new("wave_amplitudes", 4 * COUNT, Dimension::ACCELERATION),
            List::new("uniform_force", 4, Dimension::ACCELERATION),
        ],
        kernels: kernels().map(|pair| pair.declared).into(),
        tallies: vec![("stirred", Arc::new(Tally::new(&setup.grid, Subject::Cells, &terms, [false; 3])))],
        columns: vec![ColumnPlace::AfterUsers.named("turbulence_alpha"), ColumnPlace::Last.named("turbulence_power")],
        ..Declaration::default()
    }
}

pub fn kernels() -> [Pair; 2] {
    let kernel = |name, twin: fn(Context, Parts) -> Peaks| {
        // CTU reads the force in the first ghosts.
        let launch = Launch::new("forcing/stir", name, Over::Cells { margin: 1 }).set("WAVES", COUNT);
        Pair::new(name, vec![launch], TwinKernel::EachBlock(Box::new(twin)))
    };
    [kernel("stir", stir), kernel("add_uniform", add_uniform)]
}

/// Means by mass.
pub struct Stirred {
    /// The variance of the gas's velocity over the mean of cs².
    pub alpha: f64,
    pub mean_force: [f64; 3],
    /// Of the force, on the motion about the mean.
    pub power: f64,
}

impl Stirred {
    pub fn of(host: &mut dyn Host) -> Result<Self> {
        let sums = host.sums("stirred")?;
        let mean = |first: usize| Vector3::from_column_slice(&sums[first..first + 3]) / sums[0];
        let (velocity, force) = (mean(3), mean(6));
        let alpha = (sums[2] - sums[0] * velocity.norm_squared()) / sums[1];
        Ok(Self { alpha, mean_force: force.into(), power: sums[9] / sums[0] - force.dot(&velocity) })
    }
}

pub fn offset(host: &mut dyn Host, [x, y, z]: [f64; 3]) {
    host.write("uniform_force", &[0.0, x, y, z]);
    host.run("add_uniform");
}

fn add_uniform(context: Context, Parts { fields, .. }: Parts) -> Peaks {
    let declared = &context.model.declared;
    let (force, out) = (&context.lists[declared.list("uniform_force")], fields.get_mut(declared.field("stirring")));
    for (cell, count) in context.runs(1) {
        (1..4).for_each(|k| {
            out.part_mut(k)[context.index_of(cell)..][..count.min(WIDTH)].iter_mut().for_each(|it| *it += force[k])
        });
    }
    Peaks::default()
}

pub fn apply(host: &mut dyn Host, waves: &[Wave], strength: f64) {
    let (mut turns, mut amplitudes) = ([[0.0; 4]; COUNT], [[0.0; 4]; COUNT]);
    for (k, wave) in waves.iter().enumerate() {
        turns[k] = wave.turns.push(wave.phase).into();
        amplitudes[k] = (wave.amplitude * strength).push(0.0).into();
    }
    host.write("wave_turns", turns.as_flattened());
    host.write("wave_amplitudes", amplitudes.as_flattened());
    host.run("stir");
}

/// A wave is a factor along the first axis times one for the row, so few sines are taken.
fn stir(context: Context, Parts { fields, .. }: Parts) -> Peaks {
    let (declared, block, lines) = (&context.model.declared, &context.block, &context.model.setup.grid.axes);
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
        let (first, [j, k]) = (context.index_of(row), [1, 2].map(|a| lines[a].even_index(block.global(row)[a])));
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
