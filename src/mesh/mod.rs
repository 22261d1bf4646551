//! Axes, geometry and blocks.

mod axis;
mod grid;
mod halo;
mod layout;
mod samples;

pub use axis::{Axis, Boundary, Spacing};
pub use grid::{Geometry, Grid};
pub use halo::{Link, Route, Routes};
pub use layout::{Block, Layout, cells_between};
pub(crate) use samples::Points;
