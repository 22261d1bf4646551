//! What evolves, as the host sees it: deviations from a background, particles and the clock.

mod background;
mod clock;
mod first_format;
mod ideal;
mod particle;
mod sampling;
mod support;

pub use crate::released::even_grid::sample_points;
pub use background::{Background, SPIN_MARGIN};
pub use clock::{Clock, Deposit, Loading, Peaks, Schedule, SplitTime};
pub(crate) use ideal::IdealGas;
pub use particle::Particle;
pub use sampling::{POSITION, axes_of};
pub(crate) use sampling::{mean_along, spread_points};
pub(crate) use support::{hydrostatic_rise, steady_sound};

/// A cell's gas: density / background - 1, then the velocity less the background's.
pub type Quad = [f64; 4];
