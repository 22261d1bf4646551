//! What stays fixed during a run: the background, the tables, the formulas, the blocks and the first state.

mod assembly;
mod background;
mod blocks;
mod detail;
mod entries;
mod fit;
mod flight;
mod formulas;
mod initial;
mod kepler;
mod particle;
mod rule;
mod species;
mod support;
mod survey;
mod tables;
mod units;
mod window;

pub use assembly::{DUST_COURANT, Model};
pub use background::{Background, SPIN_MARGIN, imbalance, rotation};
pub use blocks::BlockLimits;
pub use entries::Entry;
pub use fit::check_f32;
pub use flight::{Flights, STEP_ANGLE};
pub use initial::{Initial, Origin, Taken, Timing, fine_fraction, hash, pieces, total_mass, unit_fraction};
pub use particle::Particle;
pub use rule::StepRule;
pub use species::SpeciesConstants;
pub use support::acceleration;
pub use tables::{Slot, Table, ring_rate};

pub use window::{CELL_MARGIN, WINDOW_SLACK, Window};

pub use detail::Detail;
