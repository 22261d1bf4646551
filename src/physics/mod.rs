//! Physics beyond the core, one folder a module.

mod module;

pub use gravity::{FirstPulls, first_pulls};
pub use module::{Found, Host, Module, ModuleState, News, Pair, Pilot, Registration, Rework};

mod bodies;
mod dust_supply;
mod forcing;
mod gravity;
mod growth;
mod sampling;

/// Between cycles they work in this order.
pub const MODULES: &[Registration] = &[
    dust_supply::REGISTRATION,
    growth::REGISTRATION,
    sampling::REGISTRATION,
    forcing::REGISTRATION,
    gravity::REGISTRATION,
    bodies::PLANETS,
    bodies::SINKS,
];
