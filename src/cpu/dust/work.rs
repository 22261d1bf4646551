//! The kinetic energy that the drag takes from a particle; see docs/energy.md. shaders/energy/work.wgsl is the twin.

use super::Batch;
use super::kick::{Frame, along_arms};
use super::push::Pushing;
use super::rows::{Row, each_pack};
use super::store::Lookahead;
use crate::cpu::lanes::*;
use crate::solver::Model;

impl<S: Simd> Pushing<'_, S> {
    /// In the kick, whose impulse on the gas the payload still holds, or else in taking up its share of the gas's change.
    pub fn load_work(&mut self, batch: &mut Batch, ahead: &mut Lookahead, in_kick: bool) {
        let [_, deviation] = self.grains.velocities(batch);
        let (grains, pass, traits) = (&self.grains, &self.grains.pass, &self.grains.traits);
        self.gravity.run(pass, &batch.places);
        let pull = if self.around.pull_at(pass, batch, ahead) { self.around.gas } else { [Row::all(0.0); 4] };
        if !in_kick {
            self.around.response_at(pass, batch, ahead);
        }
        let (geometry, span, coriolis) =
            (pass.context.geometry(), pass.context.clock.span, Model::dust_coriolis(&pass.context.model.setup));
        let (gravity, response) = ([0, 1, 2].map(|a| self.gravity.output(a)), &self.around.gas);
        let may_fly = pass.context.model.flights.is_some();
        each_pack!(pass, p => {
            let (momentum, inverse) = (p.get(&batch.momentum), p.get(&grains.metric.inverse_arms));
            let (weight, follow) = (batch.mass.get(p) * traits.feedback.get(p), batch.follow.get(p));
            // The velocity less the gas's background.
            let velocity = if geometry.is_curved() { p.get(&deviation) } else { momentum - p.get(&traits.slip) };
            let outside = along_arms(p, geometry, grains, gravity) + p.get(&traits.force) + p.get(&pull).vector();
            let frame = Frame::new(p, geometry, coriolis, grains, momentum);
            // A particle in flight has taken only the drag.
            let is_pushed = if may_fly { only(follow.simd_ge(0.0), splat(p.simd, 1.0)) } else { splat(p.simd, 1.0) };
            let work = if in_kick {
                let impulse = p.get(&batch.payload).vector();
                let lost = impulse * only(weight.simd_gt(0.0), 1.0 / weight);
                let (back, _) = frame.solve(outside - lost * (1.0 / span), splat(p.simd, -span));
                impulse.times(inverse).dot(velocity + (lost + (back - lost) * is_pushed).times(inverse) * 0.5)
            } else {
                let change = p.get(response).vector() * follow.abs();
                let pushed = (outside + frame.inertial(Vec3::zero(p.simd))) * (is_pushed * span);
                -weight * change.times(inverse).dot(velocity + (change - pushed).times(inverse) * 0.5)
            };
            p.set(&mut batch.payload, Vec4::new(work, Vec3::zero(p.simd)));
        });
    }
}
