//! TOML to a checked [`Setup`]. Every mistake in a config is reported from here.
//!
//! `overrides` edits the text, `node` checks it against the table in `keys`, and `read` gives each
//! table its meaning.

mod changes;
mod constants;
mod earlier;
mod extensions;
mod inputs;
mod keys;
pub mod limits;
mod load;
mod node;
mod overrides;
mod read;
mod sample;
mod scene;
mod schema;
mod scheme;
mod scope;
mod setup;
mod shape;
mod source;
#[cfg(test)]
mod tests;
mod units;
mod words;

pub(crate) use constants::POSITION_NAMES;
pub(crate) use extensions::{Extensions, GrainKind, InLoadedGas, Reports, Start};
pub(crate) use inputs::{Input, kept_inputs};
pub use load::Config;
pub(crate) use read::courant_numbers;
pub(crate) use scene::Scene;
pub use schema::{reference, schema};
pub use scheme::*;
pub(crate) use scope::position;
pub use setup::*;
pub(crate) use words::FromSnapshot;
pub use words::Word;

/// What a physics module needs to read its keys.
pub(crate) mod reading {
    pub(crate) use super::node::Node;
    pub(crate) use super::read::InGas;
    pub(crate) use super::sample::Fields;
    pub(crate) use super::scope::Bound;
    pub(crate) use super::shape::{Absent, Key, Shape, key};
    pub(crate) use super::words::words;
}
