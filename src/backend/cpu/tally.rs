//! Evaluates a tally's terms over a block's cells or particles.

use super::context::{Cell, Context, stepped};
use super::dust::batch::grains::Grains;
use super::dust::batch::rows::{Row, each_pack};
use super::dust::{Dust, Turn};
use super::evaluator::Evaluator;
use super::fields::Fields;
use super::gas::ideal::view::sound_of;
use super::lanes::*;
use crate::declaration::{Field, Input, Subject, Tally};
use crate::model::{Entry, Table};

/// Takes an item's cell in the whole grid, the terms' values, and the item's lane in them.
type Visitor<'a> = dyn FnMut(Cell, &[[f64; WIDTH]], usize) + 'a;

pub fn visit(context: Context, fields: &Fields, dust: &mut Dust, tally: &Tally, take: &mut Visitor) {
    let mut formulas = Evaluator::new(&context, 0.0);
    match tally.subject {
        Subject::Cells => {
            let pull = tally.pull(&context.model.declared).map(|field| fields.get(field));
            let potential = tally.potential(&context.model.declared).map(|field| fields.get(field));
            let moments = tally.reads_moments().then(|| fields.get(Field::Moments));
            for (cell, count) in context.runs(0) {
                vectorised!(simd => {
                    if let Some(pull) = pull {
                        formulas.set_vector(Input::Acceleration, pull.load(simd, context.index_of(cell)).vector());
                    }
                    if let Some(potential) = potential {
                        // It is interleaved if particles gather it.
                        let values: [f64; WIDTH] = std::array::from_fn(|lane| potential.get(context.index_of(cell) + lane)[0]);
                        formulas.set(Input::Potential, load(simd, &values, 0));
                    }
                    if let Some(moments) = moments {
                        let moments = moments.load(simd, context.index_of(cell));
                        formulas.set(Input::Dispersion, moments[0]);
                        formulas.set(Input::Size, moments[1]);
                    }
                    describe_cells(simd, &context, fields, cell, &mut formulas);
                    formulas.run(simd, &tally.program, tally.terms);
                });
                (0..count.min(WIDTH)).for_each(|lane| {
                    take(context.block.global(stepped(cell, 0, lane as i64)), formulas.outputs(), lane)
                });
            }
        }
        Subject::Particles => {
            vectorised!(simd => visit_particles(Grains::new(simd, context), dust, tally, &mut formulas, take))
        }
    }
}

#[inline(always)]
fn describe_cells<S: Simd>(simd: S, context: &Context, fields: &Fields, cell: Cell, formulas: &mut Evaluator) {
    let (model, index) = (context.model, context.index_of(cell));
    let gas = fields.get(Field::Gas).load(simd, index);
    let dust = if model.setup.has_dust() { fields.get(Field::StageA).load(simd, index) } else { Vec4::zero(simd) };
    let [density, mass, sound] = context.table_by_axis(simd, Table::Cell, cell).0;
    let (mut velocity, mut dust_velocity) = (gas.vector(), dust.vector());
    for a in 0..3 {
        let is_orbital = a == model.setup.grid.geometry.azimuth();
        let rotation = if is_orbital { context.entry(simd, Entry::ROTATION, cell) } else { splat(simd, 0.0) };
        velocity[a] += rotation + model.background.gas_drift[a];
        let drift = model.species.first().map_or(0.0, |species| species.drift[a]);
        dust_velocity[a] = only(dust[0].simd_gt(0.0), dust_velocity[a] + rotation + drift);
    }
    formulas.set_vector(Input::Position, context.centre(simd, cell));
    formulas.set(Input::Density, density * (1.0 + gas[0]));
    formulas.set(
        Input::SoundSpeed,
        sound_of(simd, context, (fields, Field::Gas), cell).unwrap_or(sound * model.setup.scheme.slowing()),
    );
    formulas.set(Input::Species, gas[0]);
    formulas.set_vector(Input::Velocity, velocity);
    formulas.set_vector(Input::Deviation, gas.vector());
    formulas.set(Input::DustDensity, dust[0]);
    formulas.set_vector(Input::DustVelocity, dust_velocity);
    formulas.set(Input::Mass, mass * (1.0 + gas[0]));
    formulas.set(Input::Volume, mass / density);
}

fn visit_particles<S: Simd>(
    mut grains: Grains<S>,
    dust: &mut Dust,
    tally: &Tally,
    formulas: &mut Evaluator,
    take: &mut Visitor,
) {
    dust.each_batch(0, &[], |Turn { batch, count, .. }| {
        grains.load(batch, count);
        let ([velocity, deviation], mut coordinates, mut species) =
            (grains.velocities(batch), [Row::all(0.0); 3], Row::all(0.0));
        (0..3).for_each(|a| batch.positions.coordinates_of(&grains.pass, a, &mut coordinates[a]));
        (0..count).for_each(|k| species[k] = batch.species(k) as f64);
        each_pack!(grains.pass, p => {
            formulas.set_vector(Input::Position, p.get(&coordinates));
            formulas.set_vector(Input::Velocity, p.get(&velocity));
            formulas.set_vector(Input::Deviation, p.get(&deviation));
            formulas.set(Input::Mass, batch.mass.get(p));
            formulas.set(Input::Species, species.get(p));
            formulas.set(Input::Size, batch.size.get(p));
            formulas.run(p.simd, &tally.program, tally.terms);
            for lane in (0..WIDTH).filter(|&lane| p.particle(lane) < count) {
                take([0, 1, 2].map(|a| batch.positions.cell[a][p.particle(lane)] as i64), formulas.outputs(), lane);
            }
        });
    });
}
