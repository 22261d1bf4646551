//! Charts and maps as plain data, drawn into pictures.
//!
//! Any text may hold `_{subscripts}` and `^{superscripts}`.

mod canvas;
mod chart;
mod colours;
mod frame;
mod layout;
mod map;
mod picture;
mod projection;
mod ruler;
mod text;

#[cfg(test)]
mod tests;

pub use chart::{Chart, Mark, Series};
pub use colours::{ColourBar, ColourScale};
pub use layout::{Figure, Panel};
pub use map::Map;
pub use picture::{Palette, Picture};
pub use projection::Projection;
pub use ruler::{PlotAxis, Scale};
pub use text::{literal, short_number};
