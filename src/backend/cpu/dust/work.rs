//! The kinetic energy that the drag takes from a particle; see docs/energy.md.

use super::Batch;
use super::batch::rows::{Row, each_pack};
use super::kick::{RotatingFrame, gravity_on};
use super::push::Pushing;
use super::store::Lookahead;
use crate::backend::cpu::lanes::*;

impl<S: Simd> Pushing<'_, S> {
    /// Sets the payload to the kinetic energy lost: in the kick, whose impulse on the gas the payload still holds, or
    /// else as the particle follows its share of the gas's change.
    pub fn load_work(&mut self, batch: &mut Batch, ahead: &mut Lookahead, in_kick: bool) {
        let [_, deviation] = self.grains.velocities(batch);
        let (grains, pass, traits) = (&self.grains, &self.grains.pass, &self.grains.traits);
        self.gravity.run(pass, &batch.positions);
        let pull =
            if self.around.gather_module_pull(pass, batch, ahead) { self.around.gas } else { [Row::all(0.0); 4] };
        if !in_kick {
            self.around.gather_response(pass, batch, ahead);
        }
        let (geometry, span, coriolis) =
            (pass.context.geometry(), pass.context.clock.span, pass.context.model.setup.dust_coriolis());
        let (gravity, response) = ([0, 1, 2].map(|a| self.gravity.output(a)), &self.around.gas);
        let may_fly = pass.context.model.flights.is_some();
        each_pack!(pass, p => {
            let (momentum, inverse) = (p.get(&batch.momentum), p.get(&grains.metric.inverse_scale_factors));
            let (weight, follow) = (batch.mass.get(p) * traits.feedback.get(p), batch.follow.get(p));
            // The velocity less the gas's background.
            let velocity = if geometry.is_curved() { p.get(&deviation) } else { momentum - p.get(&traits.slip) };
            let outside = gravity_on(p, geometry, grains, gravity) + p.get(&traits.force) + p.get(&pull).vector();
            let frame = RotatingFrame::new(p, geometry, coriolis, grains, momentum);
            // A particle in flight has taken only the drag.
            let is_pushed = if may_fly { only(follow.simd_ge(0.0), splat(p.simd, 1.0)) } else { splat(p.simd, 1.0) };
            let work = if in_kick {
                let impulse = p.get(&batch.payload).vector();
                let lost = impulse * only(weight.simd_gt(0.0), 1.0 / weight);
                let (back, _) = frame.implicit_change(outside - lost * (1.0 / span), splat(p.simd, -span));
                impulse.times(inverse).dot(velocity + (lost + (back - lost) * is_pushed).times(inverse) * 0.5)
            } else {
                let change = p.get(response).vector() * follow.abs();
                let pushed = (outside + frame.inertial_force(Vec3::zero(p.simd))) * (is_pushed * span);
                -weight * change.times(inverse).dot(velocity + (change - pushed).times(inverse) * 0.5)
            };
            p.set(&mut batch.payload, Vec4::new(work, Vec3::zero(p.simd)));
        });
    }
}
