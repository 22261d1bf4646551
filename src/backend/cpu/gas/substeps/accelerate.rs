//! The forces of a substep: pressure, the linear rotation, damping and loose dust, with the stage's slow ones.

use super::cell::{MASS, PRESSURE, RISE, SPIN, compressed, damping_over, is_curved, is_damped, rotated, rotation_of};
use super::faces::{Lines, centred, crossed_end, states_at_end};
use super::rows::{FaceRows, FaceRun, look_ahead};
use crate::backend::cpu::context::{Cell, Context};
use crate::backend::cpu::fields::{Fields, Store};
use crate::backend::cpu::gas::drag::looseness;
use crate::backend::cpu::gas::ends::is_end;
use crate::backend::cpu::gas::forces::{inertia_of, steady_force};
use crate::backend::cpu::gas::plain::Plain;
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;
use crate::mesh::Boundary;
use crate::model::Table;

pub fn accelerate(context: Context, fields: &mut Fields, is_last: bool) {
    let looseness = looseness(&context);
    let mut mean = (is_last && looseness.is_some()).then(|| std::mem::take(fields.get_mut(Field::MeanChange)));
    fields.writing(Field::StageA, |out, fields| {
        let [gains, slow, first] = [Field::StageB, Field::Slow, Field::Gas].map(|field| fields.get(field));
        let substep = Substep { gains, slow, first, looseness: looseness.unwrap_or(0.0) };
        let mut faces = FaceRows::new(&context, 1);
        each_row!(context, Plain::new(&context), |simd, row| {
            substep.find_pressures(simd, &context, out, row, &mut faces);
            substep.accelerate_row(simd, &context, (row, &faces), out, mean.as_mut())
        });
    });
    mean.into_iter().for_each(|mean| *fields.get_mut(Field::MeanChange) = mean);
}

struct Substep<'a> {
    gains: &'a Store,
    slow: &'a Store,
    first: &'a Store,
    looseness: f64,
}

impl Substep<'_> {
    /// At a row's faces, per unit of background density and beyond the background's own.
    #[inline(always)]
    fn find_pressures<S: Simd>(&self, simd: S, context: &Context, gas: &Store, row: Cell, faces: &mut FaceRows) {
        let (runs, count) = faces.missing(context, row);
        for run in &runs[..count] {
            let (lines, out) = (Lines::new(context, self.gains.part(PRESSURE), run), run.of(faces.store.part_mut(0)));
            for pack in 0..run.packs {
                let sound = context.table(simd, Table::FaceSound, run.axis, run.cell(pack));
                (centred(&lines.line_of(simd, pack)) * (sound * sound)).store_array(&mut out[pack]);
            }
            for side in 0..2 {
                for pack in crossed_end(context, run, side) {
                    self.pressure_at_end(simd, context, gas, (run, pack, side), &mut out[pack]);
                }
            }
        }
    }

    /// The upwind pressure at an end that gas can cross.
    #[inline(never)]
    fn pressure_at_end<S: Simd>(
        &self,
        simd: S,
        context: &Context,
        gas: &Store,
        (run, pack, side): (&FaceRun, usize, usize),
        out: &mut [f64; WIDTH],
    ) {
        unit!(simd => {
            let (axis, cell, context) = (run.axis, run.cell(pack), &Context { level: None, ..*context });
            let mut normals = [Lines::new(context, gas.part(axis + 1), run).line_of(simd, pack)[3 - side]; 2];
            if context.model.setup.grid.axes[axis].boundary[side] == Boundary::Fixed {
                normals[side] = Lines::new(context, self.first.part(axis + 1), run).line_of(simd, pack)[2 + side];
            }
            let line = Lines::new(context, self.gains.part(PRESSURE), run).line_of(simd, pack);
            let [lower, upper] = states_at_end(context, axis, cell, [line[2], line[3]], normals);
            let (mean, sound) = ((lower[0] + upper[0]) * 0.5, context.table(simd, Table::FaceSound, axis, cell));
            let pressure = (mean * sound - (1.0 + mean) * (upper[1] - lower[1]) * 0.5) * sound;
            is_end(simd, context, axis, cell, side).select(pressure, Lanes::load_array_ref(simd, out)).store_array(out);
        })
    }

    #[inline(always)]
    fn accelerate_row<S: Simd>(
        &self,
        simd: S,
        context: &Context,
        (row, faces): (Cell, &FaceRows),
        out: &mut Store,
        mut mean: Option<&mut Store>,
    ) {
        let (length, dt) = (context.block.size[0] as usize, context.clock.substep());
        let share = dt / context.clock.span;
        for i in (0..length).step_by(WIDTH) {
            let (cell, count) = ([i as i64, row[1], row[2]], length - i);
            let index = context.index_of(cell);
            look_ahead(context, self.gains, PRESSURE..MASS, index, 3);
            look_ahead(context, self.gains, MASS..SPIN, index, 0);
            look_ahead(context, self.slow, 0..4, index, 0);
            look_ahead(context, out, 0..4, index, 0);
            mean.as_deref().inspect(|mean| look_ahead(context, mean, 1..4, index, 0));
            let mut gains = Vec4::zero(simd);
            for (k, part) in [
                PRESSURE,
                MASS,
                if is_curved(context) { SPIN } else { MASS },
                if is_damped(context) { RISE } else { MASS },
            ]
            .into_iter()
            .enumerate()
            {
                gains[k] = load(simd, self.gains.part(part), index);
            }
            let slow = self.slow.load(simd, index);
            let (tight, loose) = (slow[0] * (1.0 - self.looseness), slow[0] * (self.looseness * share));
            let gas = compressed(context, cell, out.load(simd, index), gains, tight);
            let (mut density, velocity) = (1.0 + gas[0], gas.vector());

            let mut force = slow.vector() + steady_force(context, cell, gains[PRESSURE], gains[PRESSURE]);
            for axis in 0..3 {
                if context.is_active(axis) {
                    let [lower, upper] = faces.weighted(simd, context, 0, axis, cell);
                    force[axis] += lower - upper;
                }
            }
            // Rotation and friction act on the mean of the old and the new velocity.
            let mut turn = rotation_of(simd, context, cell);
            for k in 0..4 {
                turn[k] *= density * (0.5 * dt);
            }
            let mut impulse = force * dt + (rotated(turn, velocity) - velocity * loose) * 2.0;
            if is_damped(context) {
                let [z, implicit] = damping_over(simd, context, cell, dt);
                for a in 0..3 {
                    impulse[a] -= density * z * (velocity[a] - context.table(simd, Table::Target, a + 1, cell));
                }
                density *= 1.0 + implicit;
            }
            let change =
                inertia_of(context, cell, tight + loose, velocity).with_turn(turn).change_from(density, impulse);
            if let Some(mean) = &mut mean {
                for a in 0..3 {
                    let sum = load(simd, mean.part(a + 1), index) + (velocity[a] * 2.0 + change[a]) * share;
                    mean.store_part(a + 1, index, count, sum);
                }
            }
            out.store(index, count, Vec4::new(gas[0], velocity + change));
        }
    }
}
