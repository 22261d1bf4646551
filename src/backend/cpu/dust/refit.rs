//! The second kick of a particle in heavy dust; see src/plan/heavy.rs.

use super::Batch;
use super::batch::rows::{Members, each_pack};
use super::flight::copy_lanes;
use super::kick::{RotatingFrame, gravity_on};
use super::push::Pushing;
use super::store::Lookahead;
use crate::backend::cpu::lanes::*;

impl<S: Simd> Pushing<'_, S> {
    /// Undoes the kick and takes it with the fitted beta. It leaves particles in light dust as they are, and also test
    /// particles and those in flight.
    pub fn kick_again(&mut self, batch: &mut Batch, ahead: &mut Lookahead, is_pulled: bool) {
        let pass = self.grains.pass;
        self.around.gather_response(&pass, batch, ahead);
        let (heaviness, mut chosen): (_, Members) = (self.around.gas[0], 0);
        each_pack!(pass, p => {
            let least = heaviness.get(p).min(batch.payload[0].get(p)).min(batch.follow.get(p));
            chosen |= p.members(least.simd_gt(0.0));
        });
        if chosen == 0 {
            return;
        }
        let (first, others) = (*batch, pass.all_lanes() & !chosen);
        if is_pulled {
            self.around.pass_on_pull(&mut self.grains, batch, ahead, -1.0);
        }
        self.undo_kick(batch);
        self.heaviness = Some(heaviness);
        self.kick_of(batch, ahead, false);
        if is_pulled {
            self.around.pass_on_pull(&mut self.grains, batch, ahead, 1.0);
        }
        copy_lanes(&mut batch.momentum, &first.momentum, others);
        copy_lanes(&mut batch.payload, &first.payload, others);
        copy_lanes(std::slice::from_mut(&mut batch.follow), &[first.follow], others);
    }

    /// Takes back the kick, which was what the other forces gave, less the impulse that the payload holds for the gas.
    fn undo_kick(&mut self, batch: &mut Batch) {
        self.grains.metric.scale_factors_at(&self.grains.pass, &batch.positions);
        self.gravity.run(&self.grains.pass, &batch.positions);
        let (grains, context) = (&self.grains, &self.grains.pass.context);
        let (geometry, span, coriolis) = (context.geometry(), context.clock.span, context.model.setup.dust_coriolis());
        let gravity = [0, 1, 2].map(|a| self.gravity.output(a));
        each_pack!(grains.pass, p => {
            let (momentum, mass) = (p.get(&batch.momentum), batch.mass.get(p));
            let drag = p.get(&batch.payload).vector() * only(mass.simd_gt(0.0), -1.0 / (mass * span));
            let force = gravity_on(p, geometry, grains, gravity) + p.get(&grains.traits.force) + drag;
            let (back, _) = RotatingFrame::new(p, geometry, coriolis, grains, momentum)
                .implicit_change(force, splat(p.simd, -span));
            p.set(&mut batch.momentum, momentum + back);
        });
    }
}
