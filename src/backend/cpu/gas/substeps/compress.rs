//! Moves the mass for a substep, or for the half of one that opens or closes a stage.

use super::cell::{MASS, PRESSURE, RISE, compressed, damping_over, is_curved, is_damped};
use super::faces::{find_masses, inflows, look_at_masses};
use super::rows::{FaceRows, look_ahead};
use crate::backend::cpu::context::{Cell, Context};
use crate::backend::cpu::fields::{Fields, Store};
use crate::backend::cpu::gas::drag::looseness;
use crate::backend::cpu::gas::plain::Plain;
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;
use crate::model::Table;
use crate::plan::Part;

pub fn compress(context: Context, fields: &mut Fields, part: Part, is_last: bool) {
    let has_tight_dust = is_last && context.model.corrections.has_tight_dust(context.clock);
    let (looseness, is_closing) = (looseness(&context), part == Part::Closing);
    let wanted = [(Field::Crossed, has_tight_dust), (Field::MeanChange, is_last && is_closing && looseness.is_some())];
    let [crossed, mean_change] =
        wanted.map(|(field, is_wanted)| is_wanted.then(|| std::mem::take(fields.get_mut(field))));
    let mut sums = Sums { crossed, mean_change };
    fields.writing(part.out(is_last), |out, fields| {
        let compression = Compression {
            state: fields.get(part.state()),
            slow: fields.get(Field::Slow),
            time: part.share() * context.clock.substep(),
            ahead: 1.0 + context.clock.off_centring / part.share(),
            looseness: looseness.unwrap_or(0.0),
            is_closing,
        };
        let mut faces = FaceRows::new(&context, 1);
        each_row!(context, Plain::new(&context), |simd, row| {
            compression.compress_row(simd, &context, (row, &mut faces), out, &mut sums)
        });
    });
    for (field, store) in [(Field::Crossed, sums.crossed), (Field::MeanChange, sums.mean_change)] {
        store.into_iter().for_each(|store| *fields.get_mut(field) = store);
    }
}

struct Compression<'a> {
    state: &'a Store,
    slow: &'a Store,
    time: f64,
    /// The pressure's rise over the density's.
    ahead: f64,
    looseness: f64,
    is_closing: bool,
}

/// What the last stage keeps for the particles, where they need it.
struct Sums {
    crossed: Option<Store>,
    mean_change: Option<Store>,
}

impl Compression<'_> {
    #[inline(always)]
    fn compress_row<S: Simd>(
        &self,
        simd: S,
        context: &Context,
        (row, faces): (Cell, &mut FaceRows),
        out: &mut Store,
        sums: &mut Sums,
    ) {
        find_masses(simd, context, self.state, row, faces);
        let length = context.block.size[0] as usize;
        for i in (0..length).step_by(WIDTH) {
            let (cell, count) = ([i as i64, row[1], row[2]], length - i);
            let index = context.index_of(cell);
            look_at_masses(context, self.state, index);
            look_ahead(context, out, 0..2, index, 0);
            let mut gains = inflows(simd, context, faces, cell) * self.time;
            gains[RISE] = gains[MASS];
            let density = load(simd, self.state.part(0), index);
            if is_damped(context) {
                let [z, implicit] = damping_over(simd, context, cell, self.time);
                gains[RISE] =
                    (gains[MASS] - z * (density - context.table(simd, Table::Target, 0, cell))) / (1.0 + implicit);
            }
            if let Some(crossed) = &mut sums.crossed {
                for a in 0..3 {
                    if context.is_active(a) {
                        let sum = load(simd, crossed.part(a + 1), index) + faces.pair(simd, 0, a, cell)[0] * self.time;
                        crossed.store_part(a + 1, index, count, sum);
                    }
                }
            }
            if self.is_closing {
                let dust = load(simd, self.slow.part(0), index) * (1.0 - self.looseness);
                let gas = compressed(context, cell, self.state.load(simd, index), gains, dust);
                if let Some(mean) = &mut sums.mean_change {
                    let first = out.load(simd, index);
                    let followed = (gas - first) * (1.0 - self.looseness)
                        + (mean.load(simd, index) - first * 2.0) * self.looseness;
                    mean.store(index, count, Vec4::new(splat(simd, 0.0), followed.vector()));
                }
                out.store(index, count, gas);
                continue;
            }
            gains[PRESSURE] = density + gains[RISE] * self.ahead;
            for (k, is_read) in [true, true, is_curved(context), is_damped(context)].into_iter().enumerate() {
                if is_read {
                    out.store_part(k, index, count, gains[k]);
                }
            }
        }
    }
}
