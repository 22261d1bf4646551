//! A field seen along a line or in a plane, as one panel.

use super::labels::{Labels, Quantity};
use super::{Chart, ColourBar, ColourScale, Figure, Map, Mark, Panel, PlotAxis, Projection, Scale, Series};
use crate::mesh::{Geometry, Grid, Spacing};
use crate::results::CellArray;

/// How a field's values are labelled and spread over colours, or over a chart's height.
#[derive(Clone, Debug)]
pub struct Shading {
    pub quantity: Quantity,
    pub scale: ColourScale,
    /// In code units.
    pub range: Option<[f64; 2]>,
}

impl Shading {
    /// Diverging for both signs, logarithmic for a wide range, else linear.
    pub fn fitted(quantity: Quantity, values: &[f64]) -> Self {
        let [lower, upper] = Scale::Linear.extent(values.iter().copied()).unwrap_or_default();
        let floor = lowest_of_note(values).max(1e-5 * upper);
        if lower < 0.0 && upper > 0.0 {
            Self { quantity, scale: ColourScale::Diverging, range: None }
        } else if upper > 20.0 * floor {
            Self { quantity, scale: ColourScale::Log, range: Some([floor, upper]) }
        } else {
            Self { quantity, scale: ColourScale::Linear, range: Some([lower, upper]) }
        }
    }

    /// For a quantity that has a sign, such as a velocity.
    pub fn signed(quantity: Quantity, values: &[f64]) -> Self {
        let both_signs = values.iter().any(|&v| v <= 0.0) && values.iter().any(|&v| v >= 0.0);
        Self { quantity, scale: if both_signs { ColourScale::Diverging } else { ColourScale::Linear }, range: None }
    }

    pub fn colour_bar(&self) -> ColourBar {
        let range = self.range.map(|range| range.map(|end| end * self.quantity.factor));
        ColourBar { label: self.quantity.label.clone(), scale: self.scale, range }
    }

    /// A little wider than the range, so that no curve runs along the frame.
    fn axis(&self) -> PlotAxis {
        let ColourBar { label, range, .. } = self.colour_bar();
        if self.scale == ColourScale::Log {
            return PlotAxis { label, scale: Scale::Log, range: range.map(|[a, b]| [a / 1.3, b * 1.3]) };
        }
        PlotAxis { label, scale: Scale::Linear, range: range.map(|[a, b]| [a - 0.05 * (b - a), b + 0.05 * (b - a)]) }
    }
}

/// The second percentile of the positive values: below it lie cells that a particle barely touches.
fn lowest_of_note(values: &[f64]) -> f64 {
    let stride = (values.len() / 50_000) | 1;
    let mut positive: Vec<f64> = values.iter().step_by(stride).copied().filter(|&value| value > 0.0).collect();
    let rank = positive.len() / 50;
    if positive.is_empty() { 0.0 } else { *positive.select_nth_unstable_by(rank, f64::total_cmp).1 }
}

/// The axes of each view of a grid: its own, or in three dimensions the side and the top.
pub fn views(grid: &Grid) -> Vec<Vec<usize>> {
    match (grid.dimensions(), grid.geometry) {
        (3, Geometry::Cartesian) => vec![vec![0, 2], vec![0, 1]],
        (3, Geometry::Cylindrical) => vec![vec![0, 1], vec![0, 2]],
        (3, Geometry::Spherical) => vec![vec![0, 2], vec![0, 1]],
        _ => vec![grid.active_axes().collect()],
    }
}

/// Such as `mean over y`, if the view hides an axis.
pub fn averaging_note(labels: &Labels, grid: &Grid, kept: &[usize]) -> String {
    let hidden: Vec<_> = grid.active_axes().filter(|a| !kept.contains(a)).map(|a| labels.symbol(a)).collect();
    if hidden.is_empty() { String::new() } else { format!("mean over {}", hidden.join(" and ")) }
}

/// A plot's axis along a grid's, logarithmic if the cells are.
pub fn along(labels: &Labels, grid: &Grid, axis: usize) -> PlotAxis {
    let label = labels.coordinate(axis).label;
    if grid.axes[axis].spacing == Spacing::Log { PlotAxis::log(label) } else { PlotAxis::linear(label) }
}

/// A map of a field with two axes, or a curve of a field with one.
pub fn panel(labels: &Labels, field: CellArray, shading: &Shading, title: String) -> Panel {
    let CellArray { grid, values } = field;
    let values = shading.quantity.scaled(values);
    let axes: Vec<usize> = grid.active_axes().collect();
    let &[first, second] = &axes[..] else {
        let axis = axes.first().copied().unwrap_or(0);
        let centres = labels.coordinate(axis).scaled(grid.axes[axis].centres());
        let series = vec![Series::new("", Mark::Line, centres.into_iter().zip(values))];
        return Chart { title, x: along(labels, &grid, axis), y: shading.axis(), series }.into();
    };
    let (projection, page) = plane(labels, grid.geometry, [first, second]);
    let [x, y] = page.map(|quantity| PlotAxis::linear(quantity.label));
    let edges = [first, second].map(|axis| labels.coordinate(axis).scaled(grid.axes[axis].edges()));
    Map { title, x, y, edges, values, projection, colours: shading.colour_bar() }.into()
}

/// Lets a long rectangle be cut into strips.
pub fn in_strips(panel: Panel) -> Panel {
    match panel {
        Panel::Map(map) if map.projection == Projection::Rectangle => {
            Map { projection: Projection::Strips, ..map }.into()
        }
        other => other,
    }
}

/// One wide column, if every panel is a long rectangle.
pub fn widened(figure: Figure) -> Figure {
    let is_long = |panel: &Panel| match panel {
        Panel::Map(Map { projection: Projection::Rectangle | Projection::Strips, edges, .. }) => {
            let [across, up] = edges.each_ref().map(|edges| edges[edges.len() - 1] - edges[0]);
            across > 3.0 * up
        }
        _ => false,
    };
    if figure.panels.iter().all(is_long) { Figure { columns: 1, panel_width: 1880, ..figure } } else { figure }
}

/// How two axes of a grid lie on the page, and what the page's axes are called.
pub fn plane(labels: &Labels, geometry: Geometry, axes: [usize; 2]) -> (Projection, [Quantity; 2]) {
    let own = axes.map(|axis| labels.coordinate(axis));
    match (geometry, axes) {
        (Geometry::Cartesian, _) | (Geometry::Cylindrical, [0, 2]) => (Projection::Rectangle, own),
        (Geometry::Spherical, [0, 1]) => (Projection::Meridional, ["R", "z"].map(|name| labels.length(name))),
        (_, [0, _]) => (Projection::Polar, ["x", "y"].map(|name| labels.length(name))),
        _ => (Projection::Diagram, own),
    }
}
