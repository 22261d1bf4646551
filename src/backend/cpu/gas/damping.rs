//! Damping towards the first state, within each stage; docs/method.md derives it.
//!
//! A stage's result is exact for a steady gain. Dust that follows the gas shares the damping of its velocity.

use super::forces::Inertia;
use crate::backend::cpu::base::functions::Relaxation;
use crate::backend::cpu::context::{Cell, Context};
use crate::backend::cpu::lanes::*;
use crate::model::{Entry, Table};

/// The damping over a share of the step.
#[derive(Clone, Copy)]
pub struct Damping<S: Simd> {
    /// The rate times the time.
    z: Lanes<S>,
    phi: Lanes<S>,
    start: Vec4<S>,
    /// The start less the target.
    excess: Vec4<S>,
}

/// The damping by the share `reached` of the step; `None` unless the stages are damped.
#[inline(always)]
pub fn damping_of<S: Simd>(context: &Context, cell: Cell, start: Vec4<S>, reached: f64) -> Option<Damping<S>> {
    if !(context.is_general() && context.model.setup.damps_in_stages()) {
        return None;
    }
    let (simd, mut excess) = (start[0].simd, start);
    let z = (context.entry(simd, Entry::DAMPING, cell) * (reached * context.clock.dt)).min(1e15);
    for k in 0..4 {
        excess[k] -= context.table(simd, Table::Target, k, cell);
    }
    Some(Damping { z, phi: Relaxation::exponential(z).phi, start, excess })
}

impl<S: Simd> Damping<S> {
    #[inline(always)]
    pub fn damped_rise(&self, gain: Lanes<S>) -> Lanes<S> {
        self.phi * (gain - self.z * self.excess[0])
    }

    /// For a rise of the density: the density that takes the impulse, and the velocity's z, which the dust's inertia
    /// lowers.
    #[inline(always)]
    fn loaded(&self, inertia: &Inertia<S>, rise: Lanes<S>) -> [Lanes<S>; 2] {
        let taken = (1.0 - self.phi) * rise + self.z * self.phi * self.excess[0];
        let mean = 1.0 + self.start[0] + rise * 0.5;
        [1.0 + self.start[0] + rise + taken * 0.5, self.z * (mean / (mean + inertia.dust))]
    }

    /// The change of density and velocity. `deficit` is what the floor adds.
    #[inline(always)]
    pub fn damped_change(&self, inertia: &Inertia<S>, gain: Vec4<S>, deficit: Lanes<S>) -> Vec4<S> {
        let rise = self.damped_rise(gain[0]) + deficit;
        let [density, z] = self.loaded(inertia, rise);
        let impulse =
            gain.vector() - self.start.vector() * gain[0] - self.excess.vector() * (z * (density + inertia.dust));
        Vec4::new(rise, inertia.change_from(density, impulse) * Relaxation::exponential(z).phi)
    }

    /// The inverse of [`Damping::damped_change`].
    #[inline(always)]
    pub fn damped_gain(&self, inertia: &Inertia<S>, change: Vec4<S>) -> Vec4<S> {
        let mass = change[0] / self.phi + self.z * self.excess[0];
        let [density, z] = self.loaded(inertia, change[0]);
        let impulse = inertia.impulse_for(density, change.vector() * (1.0 / Relaxation::exponential(z).phi));
        Vec4::new(mass, impulse + self.excess.vector() * (z * (density + inertia.dust)) + self.start.vector() * mass)
    }
}

/// The paper's damping, which follows the step.
#[inline(always)]
pub fn damped_after_step<S: Simd>(context: &Context, cell: Cell, mut gas: Vec4<S>) -> Vec4<S> {
    let simd = gas[0].simd;
    let z = context.entry(simd, Entry::DAMPING, cell) * context.clock.dt;
    let share = z * Relaxation::exponential(z).phi;
    for k in 0..4 {
        gas[k] = gas[k] + (context.table(simd, Table::Target, k, cell) - gas[k]) * share;
    }
    gas
}
