//! Physics beyond the core, one folder a module.

mod module;

pub use module::{Found, Host, Module, ModuleState, Pair, Pilot, Registration};

mod dust_supply;
mod forcing;
mod gravity;
mod planets;

/// Between cycles they work in this order.
pub const MODULES: &[Registration] =
    &[dust_supply::REGISTRATION, forcing::REGISTRATION, gravity::REGISTRATION, planets::REGISTRATION];
