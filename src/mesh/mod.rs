//! Axes, geometry and blocks.

mod axis;
pub(crate) mod grid;
mod halo;
mod layout;
mod metric;
mod samples;
mod sampling;
mod stored;
mod stretch;

pub use axis::Axis;
pub(crate) use axis::{Boundary, MAP_MARGIN, Spacing, cell_maps};
pub(crate) use grid::Geometry;
pub use grid::Grid;
pub(crate) use halo::{Link, Route, Routes};
pub use layout::Block;
pub(crate) use layout::{Layout, cells_between};
pub(crate) use samples::Points;
pub(crate) use sampling::{POSITION, axes_of, mean_along, spread_points};
pub(crate) use stretch::{Stretch, cells_within};

/// A scalar and a vector in one cell. For the gas: density / background - 1, then the velocity less the background's.
pub(crate) type Quad = [f64; 4];
