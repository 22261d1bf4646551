//! Pictures of a run, and the figures they are made of.

mod animation;
pub mod clumps;
pub mod comparison;
pub mod field;
mod figure;
mod gallery;
mod history;
mod labels;
mod report;
mod sinks;
mod sizes;
mod space_time;
mod state;
mod tracks;
mod view;

#[cfg(test)]
mod tests;

pub use figure::{
    Chart, ColourBar, ColourScale, Figure, Map, Mark, Panel, PlotAxis, Projection, Scale, Series, literal,
};
pub use gallery::{final_picture, gallery};
