//! Bodies: planets, and the sinks that clumps of dust become. docs/planets.md and docs/sinks.md have the method.
//!
//! The device adds up what the gas and the dust give each body, in a [`ledger`]. The host moves the few planets, in f64. The
//! device moves the many sinks.

mod ledger;
mod planets;
mod sinks;

pub use planets::REGISTRATION as PLANETS;
pub use sinks::REGISTRATION as SINKS;

type Vector = nalgebra::Vector3<f64>;
