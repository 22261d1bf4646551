//! More passes over the particles, for cycles in which a clump is too heavy for one; see docs/coupling.md.
//!
//! A cycle solves (rho + K) du = b, though the particles answer to the matrix M = sum of m beta W Wᵀ, whose row sums
//! are K. Each pass finds M du, and adds a weight times (b - rho du - M du) / (rho + K) to du.

use super::{INPUTS, Input, Model, Role};
use crate::config::DustSource;
use crate::mesh::cells_between;
use crate::state::{Clock, Deposit};

/// A cycle is refined if K / rho passes this in some cell. There the drag on a clump three cells wide is 8% too high.
pub(crate) const HEAVY: f32 = 50.0;

/// Yet it is not if one particle's m beta passes this, in the gas's mass of the middle cell. A few such particles leave M all
/// but singular, and with stiff drag the gas then gains energy in the modes that they miss.
pub(crate) const COARSE: f32 = 128.0;

/// With the cycle's own solve, they leave (sin 6t / 6 sin t)² of a mode that one plain pass would cut by sin² t. That is
/// as quick as eleven plain passes, and as it is never negative, no mode overshoots.
pub(crate) const WEIGHTS: [f64; 4] = [4.0 / 3.0, 4.0, 4.0 / 3.0, 4.0];

/// The largest K / rho of the cycle, rounded as the shaders round it.
pub(crate) fn heaviest(clock: &Clock) -> f32 {
    (0.5 * f64::from(clock.peaks.loading_rate) * clock.span) as f32
}

pub(crate) fn is_worth_refining(clock: &Clock) -> bool {
    heaviest(clock) > HEAVY && clock.peaks.payload[Deposit::Drag as usize][0] <= COARSE
}

impl Model {
    /// Whether heavy cycles are refined. Looking out for them costs a GPU some idle dispatches, so a run does that only
    /// if it is told to, if its dust collapses, or if its first dust is heavy already.
    pub(crate) fn refines_drag(&self) -> bool {
        let is_possible = self.dust_follows_gas() && self.setup.has_feedback() && !self.setup.scheme.sharpen;
        let collapses = self.declared.with_role(Role::DustAcceleration).next().is_some();
        is_possible && self.extensions.refines_drag.unwrap_or_else(|| collapses || self.first_heaviest() > HEAVY.into())
    }

    /// From the config's formulas, at up to 32 cells along each axis.
    fn first_heaviest(&self) -> f64 {
        let (setup, step, shape) = (&self.setup, self.first_step(), self.layout.shape);
        let counts = shape.map(|cells| cells.min(32));
        let at = |point: [i64; 3]| {
            let x = self.mesh.centre(std::array::from_fn(|a| (2 * point[a] + 1) * shape[a] / (2 * counts[a])));
            let (mut inputs, mut rates) = ([0.0; INPUTS.len()], vec![0.0; setup.species.len()]);
            inputs[..3].copy_from_slice(&x);
            inputs[Input::Density as usize] = setup.gas.density.at(x);
            inputs[Input::SoundSpeed as usize] = self.given.gas.sound_speed.at(x);
            self.formulas.drag_rate.evaluate(&inputs, &mut rates);
            let inertias = setup.species.iter().zip(rates).map(|(species, rate)| match &species.source {
                DustSource::Field(field) if species.feedback => field.density.at(x) * (0.5 * rate * step).min(1.0),
                _ => 0.0,
            });
            inertias.sum::<f64>() / inputs[Input::Density as usize]
        };
        cells_between([0; 3], counts).map(at).fold(0.0, f64::max)
    }
}
