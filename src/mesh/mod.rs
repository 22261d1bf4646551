//! Axes, geometry and blocks.

mod axis;
mod grid;
mod halo;
mod layout;
mod line;
mod metric;
mod samples;
mod stretch;

pub use axis::{Axis, Boundary, Spacing};
pub use grid::{Geometry, Grid};
pub use halo::{Link, Route, Routes};
pub use layout::{Block, Layout, cells_between};
pub use line::Line;
pub(crate) use line::{MAP_MARGIN, cell_maps};
pub use metric::Mesh;
pub(crate) use metric::Stretches;
pub(crate) use samples::Points;
pub(crate) use stretch::{Stretch, cells_within};
