//! More work for cycles in which the dust is more inert than its gas; see docs/coupling.md.
//!
//! A cell's *heaviness* is K / rho. Where it passes 1, the deposit is not sharpened, the shortest waves are damped, and
//! the particles are kicked again, with a beta that is fitted to the relaxation of both fluids.
//!
//! A cycle solves (rho + K) du = b, though the particles answer to the matrix M = sum of m beta W Wᵀ, whose row sums
//! are K. Each pass of the refinement finds M du, and adds a weight times (b - rho du - M du) / (rho + K) to du.

use std::ops::Range;

use super::{Clock, Deposit, Loading};
use crate::setup::{Coupling, Setup};

/// Over this range of the heaviness, the deposit's sharpening fades out and the damping fades in. At its upper end the
/// drag on a clump three cells wide is 2% too high, so heavier cycles are refined.
pub const HEAVY: [f64; 2] = [1.0, 4.0];
/// The heaviness past which the first passes leave over 1% on such a clump.
const DENSE: f64 = 100.0;
/// The heaviness past which the `lumped` coupling refines a cycle.
const LUMPED_HEAVY: f64 = 50.0;
/// No heaviness counts as more.
pub const HEAVIEST: f32 = 1e30;
/// A cycle is taken to be at most this many times as heavy as the last one suggests.
pub const FORESIGHT: f64 = 2.0;

/// Heavy dust crosses 1 + this times fewer cells in a cycle than light dust may. Its inertia answers where the cycle is
/// half over, which is unstable at half a cell.
pub const HEAVY_BRAKE: f64 = 2.0;

/// The damping's flux of momentum, over K, the speed and the jump of the velocity: at rest, and once a cycle crosses
/// [`FAST`] cells. The first leaves a supersonic drift across the grid unstable, and the second adds 1% to a clump's drag.
pub const DAMPING: [f64; 2] = [0.075, 0.15];
pub const FAST: f64 = 0.15;

/// A cycle is not refined if one particle's m beta passes this, in the gas's mass of the middle cell. A few such particles
/// leave M all but singular, and with stiff drag the gas then gains energy in the modes that they miss.
pub const COARSE: f32 = 128.0;

/// Each is 1 / sin²(k pi / n), twice over. With the cycle's own solve, n - 2 passes leave (sin nt / n sin t)² of a mode that one
/// plain pass would cut by sin² t. That is as quick as n²/3 plain passes, and as it is never negative, no mode overshoots.
pub const WEIGHTS: [f64; 10] =
    [4.0 / 3.0, 4.0, 4.0 / 3.0, 4.0, 8.0 - ROOT_48, 2.0, 8.0 + ROOT_48, 8.0 - ROOT_48, 2.0, 8.0 + ROOT_48];
const ROOT_48: f64 = 6.928_203_230_275_509;
/// The passes of each grade, which bring n to 6 and to 12.
pub const PASSES: [(Loading, Range<usize>); 2] = [(Loading::Refined, 0..4), (Loading::Dense, 4..10)];

/// The peaks that scale the deposits of these passes. An implicit coupling has no other use for an estimate's.
pub const SECOND_DEPOSIT: Deposit = Deposit::Estimate;

/// The largest K / rho in a cycle of this length, rounded as the shaders round it.
pub fn heaviest(clock: &Clock, span: f64) -> f32 {
    ((0.5 * f64::from(clock.peaks.loading_rate) * span) as f32).min(HEAVIEST)
}

impl Setup {
    /// The heaviness past which a cycle has each grade of [`Loading`] above the lightest.
    ///
    /// A cycle of several steps is only damped. Its steps resolve the gas's relaxation, and the refinement would hand the
    /// gas the whole cycle's pressure at once.
    pub(crate) fn loading_bounds(&self, is_one_step: bool) -> [f32; 4] {
        let never = f64::from(HEAVIEST);
        let unless_forgone = |bound: f64| if self.scheme.refines_drag { bound } else { never };
        let bounds = match self.scheme.coupling {
            _ if !(self.dust_follows_gas() && self.has_feedback()) => [never; 4],
            Coupling::Stiff if is_one_step => [HEAVY[0], HEAVY[0], unless_forgone(HEAVY[1]), unless_forgone(DENSE)],
            Coupling::Stiff => [HEAVY[0], never, never, never],
            _ => [LUMPED_HEAVY, LUMPED_HEAVY, LUMPED_HEAVY, never].map(unless_forgone),
        };
        bounds.map(|bound| bound as f32)
    }

    pub(crate) fn loading_at(&self, heaviness: f32, is_one_step: bool) -> Loading {
        Loading::ALL[self.loading_bounds(is_one_step).into_iter().filter(|&bound| heaviness > bound).count()]
    }

    /// The most that the run's cycles can need.
    pub(crate) fn most_loading(&self) -> Loading {
        self.loading_at(HEAVIEST, true)
    }

    /// What a cycle's deposit calls for.
    pub(crate) fn loading_found(&self, clock: &Clock) -> Loading {
        let is_coarse = clock.peaks.payload[Deposit::Drag as usize][0] > COARSE;
        let found = self.loading_at(heaviest(clock, clock.span), clock.dt >= clock.span);
        found.min(if is_coarse { Loading::Refitted } else { Loading::Dense })
    }
}
