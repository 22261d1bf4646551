//! The time loop: what a job needs, where it starts, when it writes, and how it stops.

mod console;
mod driver;
mod ending;
mod job;
mod loading;
pub(crate) mod needs;
mod resolution;
mod resume;
mod room;
mod safeguards;
mod schedule;
mod self_check;
mod signals;
mod wall_clock;
mod warnings;

pub use console::Console;
pub(crate) use console::Gauge;
pub(crate) use ending::stops_at;
pub use job::{Ending, Job};
pub(crate) use needs::Needs;
pub(crate) use resolution::{FastestWave, Grains, layer_cell, safe_slowing};
pub(crate) use room::Room;
pub use safeguards::Safeguards;
pub(crate) use self_check::{History, Sample, SampledCell, SampledParticle, check_device, grains_at};
pub(crate) use signals::Signals;
pub(crate) use warnings::opening_warnings;
