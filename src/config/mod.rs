//! TOML to a checked [`Setup`]. Every mistake in a config is reported from here.

mod earlier;
mod inputs;
mod keys;
mod load;
mod read;
mod schema;
#[cfg(test)]
mod tests;

pub use crate::setup::Setup;
pub(crate) use inputs::{InputFile, kept_inputs};
pub(crate) use keys::ROOT;
pub use load::Config;
pub(crate) use schema::schema;
