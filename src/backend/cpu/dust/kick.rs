//! The kick at the midpoint of a cycle, and what it leaves to the gas.
//!
//! The momentum changes by phi span (drag + a), with the other acceleration a taken at the mean of the old and new
//! momentum. The back-reaction on the gas is the drag's part of that: mass span (beta a - phi drag).

use super::Batch;
use super::batch::grains::Grains;
use super::batch::rows::{Pack, Row, each_pack};
use super::drag::with_coriolis;
use super::push::Pushing;
use super::store::Lookahead;
use crate::backend::cpu::base::functions::Relaxation;
use crate::backend::cpu::lanes::*;
use crate::mesh::Geometry;

impl<S: Simd> Pushing<'_, S> {
    /// Kicks the particles. It also sets the payload, and the share of the gas's change that the particles are yet to
    /// take up. Particles in flight take only the drag.
    pub fn kick_of(&mut self, batch: &mut Batch, ahead: &mut Lookahead, flies: bool) {
        let is_stiff = self.grains.pass.context.model.setup.scheme.coupling.is_implicit();
        if is_stiff {
            self.gather_leading_gas(batch, ahead);
        } else {
            self.around.gather_gas(&self.grains, &batch.positions, ahead);
        }
        self.grains.metric.scale_factors_at(&self.grains.pass, &batch.positions);
        self.gravity.run(&self.grains.pass, &batch.positions);
        if self.law.is_some() {
            self.find_drag_rate(batch);
            self.refine_drag_rate(batch);
            match &self.heaviness {
                Some(heaviness) => self.grains.traits.relaxations.fit(&self.grains.pass, heaviness),
                None => self.grains.traits.relaxations.find_shares(&self.grains.pass),
            }
        }
        let simd = self.grains.pass.simd;
        match self.grains.pass.context.geometry() {
            _ if flies => outlined!(simd => self.kick_in(Geometry::Cartesian, is_stiff, true, batch)),
            Geometry::Cartesian => outlined!(simd => self.kick_in(Geometry::Cartesian, is_stiff, false, batch)),
            Geometry::Cylindrical => outlined!(simd => self.kick_in(Geometry::Cylindrical, is_stiff, false, batch)),
            Geometry::Spherical => outlined!(simd => self.kick_in(Geometry::Spherical, is_stiff, false, batch)),
        }
    }

    #[inline(always)]
    fn kick_in(&self, geometry: Geometry, is_stiff: bool, flies: bool, batch: &mut Batch) {
        let (pass, traits, drag) = (&self.grains.pass, &self.grains.traits, &self.grains.traits.relaxations);
        let (span, coriolis) = (pass.context.clock.span, pass.context.model.setup.dust_coriolis());
        let gravity = [0, 1, 2].map(|a| self.gravity.output(a));
        for p in pass.packs() {
            let (momentum, rate, phi, beta) =
                (p.get(&batch.momentum), drag.rate.get(p), drag.phi.get(p), drag.beta.get(p));
            let (force, gravity) = (p.get(&traits.force), gravity_on(p, geometry, &self.grains, gravity));
            // The drag and the frame's steady force. Both sides take this one number, so that they round alike.
            let pull = (p.get(&self.around.gas).vector() - momentum) * rate
                + p.get(&traits.imbalance)
                + p.get(&traits.slip) * (rate - traits.drag_rate.get(p));
            let gravity = if flies { force * -1.0 } else { gravity };
            let coriolis = if flies { [0.0; 2] } else { coriolis };
            let frame = RotatingFrame::new(p, geometry, coriolis, &self.grains, momentum);
            let (change, inertial) = frame.implicit_change(pull + gravity, phi * span);
            p.set(&mut batch.momentum, momentum + change);
            let back_reaction = (gravity + force + inertial) * beta - (pull - force) * phi;
            let follow = if is_stiff { beta } else { splat(p.simd, 0.0) };
            if is_stiff {
                batch.follow.set(p, follow);
            }
            p.set(
                &mut batch.payload,
                Vec4::new(follow, back_reaction * span) * (batch.mass.get(p) * traits.feedback.get(p)),
            );
        }
    }

    /// Reads the gas at the mean position under the drag's fading memory: the midpoint when drag is weak, and the end
    /// point when it is stiff. This keeps the positions of tightly coupled particles second order.
    fn gather_leading_gas(&mut self, batch: &Batch, ahead: &mut Lookahead) {
        let grains = &mut self.grains;
        if let Some(law) = &mut self.law {
            self.around.nearest_density(&grains.pass, &batch.positions);
            if let Some(speed) = law.speed() {
                *speed = Row::all(0.0);
            }
            law.drag_rate(grains, batch, &self.around.gas[0]);
            grains.traits.relaxations.find_lead(&grains.pass);
        }
        if let Some(heaviness) = &self.heaviness {
            grains.traits.relaxations.fit(&grains.pass, heaviness);
        }
        grains.cell_rates(batch);
        let (pass, lead) = (&grains.pass, &grains.traits.relaxations.lead);
        self.nearby.copy_from(&pass.context, &batch.positions);
        for a in pass.context.active_axes() {
            let cells = &mut grains.cell_rates[a];
            each_pack!(pass, p => cells.set(p, cells.get(p) * lead.get(p)));
            self.nearby.shift(pass, a, cells, 1.0);
        }
        self.around.gather_gas(grains, &self.nearby, ahead);
        let setup = &pass.context.model.setup;
        if let (Some(frame), false) = (setup.shearing_box, setup.scheme.orbital_advection) {
            let (along_y, shear) = (&mut self.around.gas[2], frame.q * frame.omega);
            each_pack!(pass, p => {
                let speed = batch.momentum[0].get(p) + grains.traits.reference[0].get(p);
                along_y.set(p, along_y.get(p) - speed * lead.get(p) * shear);
            });
        }
    }

    /// Finds the drag rate in the gas last gathered, at the present slip.
    fn find_drag_rate(&mut self, batch: &Batch) {
        let (Some(law), grains, gas) = (&mut self.law, &mut self.grains, &self.around.gas) else { return };
        if let Some(speed) = law.speed() {
            grains.metric.scale_factors_at(&grains.pass, &batch.positions);
            each_pack!(grains.pass, p => speed.set(p, speed_of(p, grains, slip(p, grains, gas, batch))));
        }
        law.drag_rate(grains, batch, &gas[0]);
    }

    /// Finds a rate that depends on the slip once more, at the slip's mean over the step.
    fn refine_drag_rate(&mut self, batch: &Batch) {
        let (Some(law), grains, gas) = (&mut self.law, &mut self.grains, &self.around.gas) else { return };
        let (Some(speed), context) = (law.speed(), &grains.pass.context) else { return };
        let (geometry, span, coriolis) = (context.geometry(), context.clock.span, context.model.setup.dust_coriolis());
        let gravity = [0, 1, 2].map(|a| self.gravity.output(a));
        each_pack!(grains.pass, p => {
            let guess = Relaxation::exponential(grains.traits.relaxations.rate.get(p) * span);
            let inertial = RotatingFrame::new(p, geometry, coriolis, grains, p.get(&batch.momentum))
                .inertial_force(Vec3::zero(p.simd));
            let pull = gravity_on(p, geometry, grains, gravity) + p.get(&grains.traits.force) + inertial;
            speed.set(p, speed_of(p, grains, slip(p, grains, gas, batch) * guess.phi - pull * (guess.lag * span)));
        });
        law.drag_rate(grains, batch, &gas[0]);
    }

    /// Sets the payload to the paper's explicit drag over the cycle, with the stopping time held above the step.
    pub fn estimate(&mut self, batch: &mut Batch, ahead: &mut Lookahead) {
        self.around.gather_gas(&self.grains, &batch.positions, ahead);
        self.find_drag_rate(batch);
        let (grains, gas, span) = (&self.grains, &self.around.gas, self.grains.pass.context.clock.span);
        each_pack!(grains.pass, p => {
            let share = (grains.traits.relaxations.rate.get(p) * span).min(1.0);
            let payload = Vec4::new(share, slip(p, grains, gas, batch) * -share);
            p.set(&mut batch.payload, payload * (batch.mass.get(p) * grains.traits.feedback.get(p)));
        });
    }
}

/// The gas's momentum less the particles', drifts included.
#[inline(always)]
fn slip<S: Simd>(p: Pack<S>, grains: &Grains<S>, gas: &[Row; 4], batch: &Batch) -> Vec3<S> {
    p.get(gas).vector() - p.get(&batch.momentum) + p.get(&grains.traits.slip)
}

#[inline(always)]
fn speed_of<S: Simd>(p: Pack<S>, grains: &Grains<S>, momentum: Vec3<S>) -> Lanes<S> {
    let velocity = momentum.times(p.get(&grains.metric.inverse_scale_factors));
    let squares = velocity.times(velocity);
    (squares[0] + squares[1] + squares[2]).sqrt()
}

/// The rate at which gravity changes the momentum: its acceleration times the scale factors.
#[inline(always)]
pub fn gravity_on<S: Simd>(p: Pack<S>, geometry: Geometry, grains: &Grains<S>, gravity: [&Row; 3]) -> Vec3<S> {
    let mut force = Vector([gravity[0].get(p), gravity[1].get(p), gravity[2].get(p)]);
    if geometry.is_curved() {
        force[1] *= grains.metric.scale_factors[1].get(p);
    }
    if geometry == Geometry::Spherical {
        force[2] *= grains.metric.scale_factors[2].get(p);
    }
    force
}

/// What the Coriolis or centrifugal acceleration of eight particles depends on.
pub struct RotatingFrame<S: Simd> {
    geometry: Geometry,
    coriolis: [f64; 2],
    /// In full if the grid is curved.
    momentum: Vec3<S>,
    inverse_scale_factors: Vec3<S>,
    cotangent: Lanes<S>,
}

impl<S: Simd> RotatingFrame<S> {
    #[inline(always)]
    pub fn new(p: Pack<S>, geometry: Geometry, coriolis: [f64; 2], grains: &Grains<S>, mut momentum: Vec3<S>) -> Self {
        let (inverse_scale_factors, mut cotangent) = (p.get(&grains.metric.inverse_scale_factors), splat(p.simd, 0.0));
        if geometry.is_curved() {
            momentum = momentum + p.get(&grains.traits.reference);
        }
        if geometry == Geometry::Spherical {
            cotangent =
                each(grains.metric.theta.get(p), f64::cos) * inverse_scale_factors[2] / inverse_scale_factors[1];
        }
        Self { geometry, coriolis, momentum, inverse_scale_factors, cotangent }
    }

    /// The Coriolis or centrifugal acceleration, as a mean over a change of the momentum.
    #[inline(always)]
    pub fn inertial_force(&self, change: Vec3<S>) -> Vec3<S> {
        let (before, inverse, mut force) = (self.momentum, self.inverse_scale_factors, Vec3::zero(change[0].simd));
        if self.geometry == Geometry::Cartesian {
            let ([from_y, from_x], mean) = (self.coriolis, before + change * 0.5);
            (force[0], force[1]) = (mean[1] * from_y, mean[0] * from_x);
            return force;
        }
        let squares = (before.times(before + change) + change.times(change) * 0.5).times(inverse).times(inverse);
        force[0] = squares[1] * inverse[1];
        if self.geometry == Geometry::Spherical {
            force[0] += squares[2] * inverse[1];
            force[1] = squares[2] * self.cotangent;
        }
        force
    }

    /// Solves change = time (outside + inertial_force(change)), and returns the change and that force.
    #[inline(always)]
    pub fn implicit_change(&self, outside: Vec3<S>, time: Lanes<S>) -> (Vec3<S>, Vec3<S>) {
        let mut change = outside * time;
        if self.geometry == Geometry::Cartesian {
            change = with_coriolis(change + self.inertial_force(Vec3::zero(time.simd)) * time, time, self.coriolis);
            return (change, self.inertial_force(change));
        }
        // Each component's force depends only on the later ones: phi is known, then theta, then the radius.
        let mut inertial = outside;
        for _ in 0..self.geometry.azimuth() {
            inertial = self.inertial_force(change);
            change = (outside + inertial) * time;
        }
        (change, inertial)
    }
}
