//! Assembles each shader's text for a run.

mod assemble;
mod formulas;
mod listing;
mod orbit;
mod prelude;
mod recipe;

pub use assemble::Prelude;
pub use listing::{labelled_sources, shader_sources};
pub use prelude::{ROW_GROUPS, prelude, shared_tables};
pub use recipe::{Extent, Recipe, Tuning};
