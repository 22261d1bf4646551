//! The time loop: what a job needs, where it starts, when it writes, and how it stops.

mod amounts;
mod appointments;
mod console;
mod driver;
mod job;
mod needs;
mod resolution;
mod resume;
mod room;
mod safeguards;
mod signals;
mod wall_clock;
mod warnings;

pub use amounts::{bytes, duration, rounded};
pub use console::Console;
pub use job::{Ending, Job};
pub use needs::Needs;
pub(crate) use resolution::safe_slowing;
pub use resolution::{FastestWave, Grains};
pub use room::Room;
pub use safeguards::Safeguards;
pub use signals::Signals;
pub(crate) use warnings::opening_warnings;
