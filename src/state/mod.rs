//! What evolves, as the host sees it: deviations from a background, particles and the clock.

mod background;
mod clock;
mod first_format;
mod particle;
mod sampling;
mod support;

pub use background::{Background, SPIN_MARGIN};
pub use clock::{Clock, Deposit, Peaks, Schedule, SplitTime};
pub use particle::Particle;
pub use sampling::{POSITION, axes_of, sample_points};
pub(crate) use support::hydrostatic_rise;

/// A cell's gas: density / background - 1, then the velocity less the background's.
pub type Quad = [f64; 4];
