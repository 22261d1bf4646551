//! Pictures of a run, and the figures they are made of.

mod animation;
pub(crate) mod clumps;
pub(crate) mod comparison;
pub(crate) mod field;
mod figure;
mod gallery;
mod history;
mod labels;
mod report;
mod space_time;
mod state;
mod tracks;
mod view;

#[cfg(test)]
mod tests;

pub use figure::{
    Chart, ColourBar, ColourScale, Figure, Map, Mark, Panel, Picture, PlotAxis, Projection, Scale, Series, literal,
};
pub(crate) use gallery::gallery;
pub use gallery::{final_picture, run};
