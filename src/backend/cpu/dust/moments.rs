//! What each particle adds to a mean over the dust.

use super::batch::rows::{Row, each_pack};
use super::push::Pushing;
use super::{Dust, Turn};
use crate::backend::cpu::context::Context;
use crate::backend::cpu::fields::Fields;
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;
use crate::plan::{Mean, Moment, Peaks, SECOND_DEPOSIT};

pub fn load_mean(context: Context, fields: &Fields, dust: &mut Dust, mean: Mean) -> Peaks {
    vectorised!(simd => Pushing::new(simd, context, fields, Moment::END).load_mean(fields, dust, mean))
}

impl<S: Simd> Pushing<'_, S> {
    fn load_mean(&mut self, fields: &Fields, dust: &mut Dust, mean: Mean) -> Peaks {
        let counted = dust.counted;
        dust.each_batch(0, &[], |Turn { batch, count, .. }| {
            self.grains.load(batch, count);
            let mut terms = Row::all(0.0);
            if mean == Mean::Size {
                self.grains.pass.lanes().for_each(|k| terms[k] = batch.size[k].max(1e-30).ln());
            } else {
                let ([_, deviation], pass) = (self.grains.velocities(batch), &self.grains.pass);
                let around = self.around.clouds.gather_between_cycles(pass, batch, fields.get(Field::Seen));
                each_pack!(pass, p => {
                    let dust = p.get(&around);
                    let slip = p.get(&deviation) - dust.vector() * only(dust[0].simd_gt(0.0), 1.0 / dust[0]);
                    terms.set(p, slip[0] * slip[0] + slip[1] * slip[1] + slip[2] * slip[2]);
                });
            }
            batch.payload = [Row::all(0.0); 4];
            self.grains.pass.lanes().for_each(|k| batch.payload[0][k] = batch.mass[k] * terms[k]);
            batch.keep_counted(counted, self.grains.pass.lanes());
            self.record_payload(batch);
        });
        self.report_peaks(SECOND_DEPOSIT)
    }
}
