//! Many runs of one config: sweeps over its keys, and a verdict on its convergence.

mod converge;
mod member;
mod pool;
mod sweep;

pub use converge::{Convergence, Ladder};
pub use pool::{Crew, Outcome};
pub use sweep::{Sweep, Varied};
