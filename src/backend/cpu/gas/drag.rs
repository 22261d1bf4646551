//! The drag in one step of a longer cycle.
//!
//! Loose dust answers to the gas's mean velocity over the cycle, whatever sound does in between. So of its inertia K, a
//! *loose* part acts on the gas as a friction, of the rate 2 / span, towards the velocity that the particles saw.

use crate::backend::cpu::context::Context;
use crate::backend::cpu::fields::{Fields, Store};
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;

/// The loose share of K: 1 / (1 + z²), with z = span / stopping time of the stiffest particle. There is none in a cycle
/// of one step, where both parts act alike.
pub fn looseness(context: &Context) -> Option<f64> {
    let z = f64::from(context.clock.peaks.drag_rate) * context.clock.span;
    (context.model.corrections.follows_sound && context.clock.dt < context.clock.span).then(|| 1.0 / (1.0 + z * z))
}

#[derive(Clone, Copy)]
pub struct LooseDrag<'a> {
    first: &'a Store,
    looseness: f64,
    /// The step over the cycle.
    share: f64,
}

impl<'a> LooseDrag<'a> {
    pub fn new(context: &Context, fields: &'a Fields) -> Option<Self> {
        let share = context.clock.dt / context.clock.span;
        Some(Self { first: fields.get(Field::Start), looseness: looseness(context)?, share })
    }

    /// The dust's inertia K and its impulse over the cycle, corrected for the loose part in a step from this state.
    #[inline(always)]
    pub fn drag_in_step<S: Simd>(&self, index: usize, drag: Vec4<S>, start: Vec4<S>) -> Vec4<S> {
        let (first, loose) = (self.first.load(drag[0].simd, index), drag[0] * self.looseness);
        drag - Vec4::new(splat(loose.simd, 1.0 - self.share), (start - first).vector() * 2.0) * loose
    }

    /// What the step takes from the gas for each unit of the cycle's inertia, beyond the impulse.
    #[inline(always)]
    pub fn followed_change<S: Simd>(&self, index: usize, start: Vec4<S>, end: Vec4<S>) -> Vec3<S> {
        let first = self.first.load(start[0].simd, index);
        let (change, mean) = ((end - start).vector(), ((end - first) + (start - first)).vector() * self.share);
        change + (mean - change) * self.looseness
    }
}
