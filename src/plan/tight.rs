//! Which particles move with the gas's mass fluxes, in place of its cells' velocities; see docs/coupling.md.
//!
//! A particle's *tightness* is the time in which sound crosses its cell, over its stopping time.

use super::Clock;
use crate::declaration::Declaration;
use crate::mesh::cells_between;
use crate::setup::{Coupling, GasMode, Integrator, Setup, Substeps};

/// Over this range of the tightness, the fluxes take over. Below it, the physical slip in a shock is over twenty times
/// what the grid adds.
pub const TIGHT: [f64; 2] = [0.05, 0.5];

/// The cycle gets ready for particles this tight, so that rounding cannot leave one without its fluxes.
pub const LEAST_TIGHT: f64 = 0.99 * TIGHT[0];

/// Cells that the fluxes may add to a drift. A particle then stays within the halo.
pub const MOST_CARRIED: f64 = 0.5;

/// Whether it can, whatever the stopping times.
pub fn may_follow_fluxes(setup: &Setup) -> bool {
    setup.scheme.coupling == Coupling::Stiff && setup.gas.mode == GasMode::Evolving && !setup.species.is_empty()
}

/// The corrections of the `stiff` coupling that a run can need.
#[derive(Clone, Copy)]
pub struct Corrections {
    /// Whether some particle of the run may be tight.
    pub follows_fluxes: bool,
    /// The longest time in which sound crosses a cell. No cell counts as slower.
    pub longest_crossing: f64,
    /// Whether a cycle of several steps follows the gas's velocity through them, and not only from end to end.
    pub follows_sound: bool,
    /// Which cycles take sound in substeps.
    pub substeps: Substeps,
}

impl Corrections {
    pub fn new(setup: &Setup, declared: &Declaration) -> Self {
        let is_stiff = may_follow_fluxes(setup);
        let longest_crossing = if is_stiff { longest_crossing(setup) } else { 1.0 };
        let may_be_tight = |rate: Option<f64>| rate.is_none_or(|rate| rate * longest_crossing > LEAST_TIGHT);
        Self {
            follows_fluxes: is_stiff && setup.species.iter().any(|species| may_be_tight(species.drag_rate.constant())),
            longest_crossing,
            follows_sound: is_stiff && setup.scheme.integrator != Integrator::Ctu && setup.most_cadence(declared) > 1,
            substeps: setup.substeps(setup.most_cadence(declared)),
        }
    }

    /// Whether some particle may be tight in this cycle, once they have been pushed.
    pub fn has_tight_dust(&self, clock: &Clock) -> bool {
        self.follows_fluxes && f64::from(clock.peaks.drag_rate) * self.longest_crossing > LEAST_TIGHT
    }
}

/// From up to 17 cells along each axis.
fn longest_crossing(setup: &Setup) -> f64 {
    let (grid, shape) = (&setup.grid, setup.grid.shape().map(|cells| cells as i64));
    let counts = shape.map(|cells| cells.min(17));
    let crossing = |point: [i64; 3]| {
        let x = grid.centre(std::array::from_fn(|a| point[a] * (shape[a] - 1) / (counts[a] - 1).max(1)));
        // As the kernels find them, from the tables' inverses.
        let lengths = grid.cell_lengths(x).map(|length| length.abs().recip().recip());
        grid.active_axes().map(|a| lengths[a]).fold(0.0, f64::max)
            / (setup.gas.sound_speed.at(x) / setup.scheme.slowing())
    };
    cells_between([0; 3], counts).map(crossing).fold(0.0, f64::max)
}
