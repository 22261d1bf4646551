//! Which particles move with the gas's mass fluxes, in place of its cells' velocities; see docs/coupling.md.
//!
//! A particle's *tightness* is the time in which sound crosses its cell, over its stopping time.

use super::{Entry, Model, Table};
use crate::config::{Coupling, GasMode, Setup};
use crate::mesh::cells_between;
use crate::state::Clock;

/// Over this range of the tightness, the fluxes take over. Below it, the physical slip in a shock is over twenty times
/// what the grid adds.
pub(crate) const TIGHT: [f64; 2] = [0.05, 0.5];

/// The cycle gets ready for particles this tight, so that rounding cannot leave one without its fluxes.
pub(crate) const LEAST_TIGHT: f64 = 0.99 * TIGHT[0];

/// Cells that the fluxes may add to a drift. A particle then stays within the halo.
pub(crate) const MOST_CARRIED: f64 = 0.5;

/// Whether it can, whatever the stopping times.
pub(super) fn may_follow_fluxes(setup: &Setup) -> bool {
    setup.scheme.coupling == Coupling::Stiff && setup.gas.mode == GasMode::Evolving && !setup.species.is_empty()
}

impl Model {
    /// The longest time in which sound crosses a cell, from up to 17 cells along each axis. No cell counts as slower.
    pub(crate) fn longest_crossing(&self) -> f64 {
        *self.longest_crossing.get_or_init(|| {
            let shape = self.layout.shape;
            let counts = shape.map(|cells| cells.min(17));
            let crossing = |point: [i64; 3]| {
                let cell = std::array::from_fn(|a| point[a] * (shape[a] - 1) / (counts[a] - 1).max(1));
                let lengths = self.setup.grid.active_axes().map(|a| self.entry(Table::InverseLength, a, cell).recip());
                lengths.fold(0.0, f64::max) / self.named(Entry::SOUND, cell)
            };
            cells_between([0; 3], counts).map(crossing).fold(0.0, f64::max)
        })
    }

    /// Whether some particle of the run may be tight.
    pub(crate) fn follows_fluxes(&self) -> bool {
        let may_be_tight = |rate: Option<f64>| rate.is_none_or(|rate| rate * self.longest_crossing() > LEAST_TIGHT);
        may_follow_fluxes(&self.setup)
            && self.setup.species.iter().any(|species| may_be_tight(species.drag_rate.constant()))
    }

    /// Whether some particle may be in this cycle, once they have been pushed.
    pub(crate) fn has_tight_dust(&self, clock: &Clock) -> bool {
        self.follows_fluxes() && f64::from(clock.peaks.drag_rate) * self.longest_crossing() > LEAST_TIGHT
    }
}
