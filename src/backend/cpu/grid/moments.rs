//! Means over the dust around each cell, beside those of the census.

use super::sums::scales;
use crate::backend::cpu::context::Context;
use crate::backend::cpu::fields::Fields;
use crate::declaration::Field;
use crate::model::Entry;
use crate::plan::{Deposit, FAINTEST, Mean, SECOND_DEPOSIT};

pub fn view_census(context: Context, fields: &mut Fields) {
    fields.writing(Field::Seen, |out, fields| {
        for index in context.block.cells().map(|cell| context.index_of(cell)) {
            let [density, v1, v2, v3] = fields.get(Field::StageA).get(index);
            out.set(index, [1.0, v1, v2, v3].map(|part| density * part));
        }
    });
}

pub fn resolve_mean(context: Context, fields: &mut Fields, sums: &mut [[i64; 4]], mean: Mean) {
    let faintest = FAINTEST * f64::from(context.clock.peaks.payload[Deposit::Census as usize][0]);
    let scale = scales(&context, SECOND_DEPOSIT)[0];
    fields.writing(Field::Moments, |out, fields| {
        for cell in context.block.cells() {
            let (index, entry) = (context.index_of(cell), |it: Entry| context.value(it.table, it.part, cell));
            let mass = fields.get(Field::StageA).part(0)[index] * entry(Entry::MASS) / entry(Entry::DENSITY);
            let total = std::mem::take(&mut sums[index])[0] as f64 / scale;
            out.part_mut(mean as usize)[index] = match mean {
                _ if mass <= faintest => 0.0,
                Mean::Dispersion => (total / mass).max(0.0).sqrt(),
                Mean::Size => (total / mass).exp(),
            };
        }
    });
}
