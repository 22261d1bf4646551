//! `[grid]`.

use std::f64::consts::{PI, TAU};

use crate::error::Result;
use crate::keys::{Bound, Node, Pointer, Scope, Word, each, left_out_coordinate, limits, quoted};
use crate::mesh::{Axis, Boundary, Geometry, Grid, Spacing};
use crate::setup::Setup;

/// The fewest cells between two boundaries, of the grid or of a block.
const MIN_CELLS: usize = 4;
/// Angles closer than this are equal.
const ANGLE_TOLERANCE: f64 = 1e-9;

pub fn read(table: &Node, scope: &Scope) -> Result<Grid> {
    let geometry: Geometry = table.get("geometry").word();
    let names = geometry.axis_names();
    let nodes = axis_nodes(table, geometry)?;
    if geometry.is_curved() && nodes[0].is_none() {
        let cause = format!("a {} grid needs the axis `{}`", geometry.word(), names[0]);
        return Err(
            table.error(cause, format!("add {} = {{ range = [1, 2], cells = 64, boundary = \"fixed\" }}", names[0]))
        );
    }
    if nodes.iter().all(Option::is_none) {
        return Err(
            table.error("the grid has no axis", "add x = { range = [0, 1], cells = 64, boundary = \"periodic\" }")
        );
    }
    let mut axes = [0, 1, 2].map(|axis| Axis::left_out(left_out_coordinate(geometry, axis)));
    for (index, node) in nodes.iter().enumerate() {
        if let Some(node) = node {
            if node.name() != names[index] {
                let meaning = "in formulas `R` is the cylindrical radius and `r` the spherical";
                node.warn(&format!("read as `{}`; {meaning}", names[index]));
            }
            axes[index] = axis(node, names[index], scope)?;
        }
    }
    let cells: f64 = axes.iter().map(|axis| axis.cells as f64).product();
    if cells > limits::CELLS as f64 {
        return Err(table.error(format!("the grid has {cells:e} cells"), format!("the limit is {:e}", limits::CELLS)));
    }
    let section = axes[1].cells as f64 * axes[2].cells as f64;
    if cells > limits::AXIS_CELLS as f64 && section > limits::SECTION_CELLS as f64 {
        let cause = format!("the grid has {section:e} cells at each {}", names[0]);
        return Err(table.error(cause, format!("the limit for so large a grid is {:e}", limits::SECTION_CELLS)));
    }
    let grid = Grid { geometry, axes };
    check_across_the_axis(&grid, nodes)?;
    Ok(grid)
}

fn ends(boundary: &Node) -> Result<[Boundary; 2]> {
    if boundary.is_word() { Ok([boundary.word(); 2]) } else { each(boundary, |side| Ok(side.word())) }
}

/// The table of each axis. The geometry settles whether the radius is `R` or `r`.
pub fn axis_nodes(table: &Node, geometry: Geometry) -> Result<[Option<&Node>; 3]> {
    let names = geometry.axis_names();
    let mut nodes = [None; 3];
    for node in table.items().iter().filter(|node| !["geometry", "blocks"].contains(&node.name())) {
        let Some(index) = names.iter().position(|name| name.eq_ignore_ascii_case(node.name())) else {
            let cause = format!("a {} grid has no axis `{}`", geometry.word(), node.name());
            return Err(node.error_at(Pointer::Key, cause, format!("use {}, or change `geometry`", quoted(names))));
        };
        if nodes[index].replace(node).is_some() {
            return Err(node.error_at(Pointer::Key, "the radius is given twice", format!("keep `{}`", names[0])));
        }
    }
    Ok(nodes)
}

fn axis(table: &Node, name: &str, scope: &Scope) -> Result<Axis> {
    let boundary = table.get("boundary");
    let mut axis = Axis {
        active: true,
        range: each(table.get("range"), |end| scope.number(end, Bound::Finite))?,
        cells: scope.integer(table.get("cells"), 1..=limits::AXIS_CELLS)? as usize,
        spacing: table.get("spacing").word(),
        stretch: None,
        boundary: ends(boundary)?,
    };
    if name == "theta" && (axis.range[1] - PI).abs() < ANGLE_TOLERANCE {
        axis.range[1] = PI;
    }
    check_range(table, name, &axis)?;
    check_boundary(boundary, name, &axis)?;
    if !axis.is_periodic() && axis.cells < MIN_CELLS {
        let cause = format!("an axis that is not periodic needs at least {MIN_CELLS} cells");
        return Err(table.get("cells").error(cause, "add cells, or leave the axis out"));
    }
    Ok(axis)
}

fn check_range(table: &Node, name: &str, axis: &Axis) -> Result<()> {
    let [lower, upper] = axis.range;
    let is_radius = matches!(name, "R" | "r");
    if axis.spacing == Spacing::Log && !(is_radius && lower > 0.0) {
        return Err(table
            .get("spacing")
            .error("`log` spacing is only for a radius that starts above 0", "use `uniform`"));
    }
    let help = if lower >= upper {
        "write [lower, upper], with the lower edge first"
    } else if is_radius && lower < 0.0 {
        "a radius cannot be negative"
    } else if name == "theta" && (lower < 0.0 || upper > PI) {
        "theta lies between 0 and \"pi\", in radians"
    } else if name == "phi" && axis.length() > TAU + ANGLE_TOLERANCE {
        "phi spans at most \"2*pi\", in radians"
    } else if !axis.step().is_normal() || axis.length() / axis.cells as f64 <= 1e-14 * lower.abs().max(upper.abs()) {
        "its cells cannot be told apart in double precision; shift or rescale it"
    } else {
        return Ok(());
    };
    Err(table.get("range").error(format!("`{name}` cannot run from {lower} to {upper}"), help))
}

fn check_boundary(node: &Node, name: &str, axis: &Axis) -> Result<()> {
    let is_singular = matches!(name, "R" | "r" | "theta");
    if is_singular && axis.boundary.contains(&Boundary::Periodic) {
        return Err(node.error(format!("`{name}` cannot be `periodic`"), "use `fixed`, `outflow` or `reflecting`"));
    }
    if axis.boundary.contains(&Boundary::Periodic) && axis.boundary != [Boundary::Periodic; 2] {
        return Err(
            node.error(format!("`{name}` is `periodic` on one side only"), "make both sides periodic, or neither")
        );
    }
    for (end, boundary) in axis.range.into_iter().zip(axis.boundary) {
        let on_axis = is_singular && (end == 0.0 || (name == "theta" && end == PI));
        if on_axis && boundary != Boundary::Axis {
            let help = "give each side its own, as in boundary = [\"axis\", \"outflow\"]";
            return Err(node.error(format!("the boundary at {name} = {end} must be `axis`"), help));
        }
        if !on_axis && boundary == Boundary::Axis {
            let help = "`axis` is for R = 0, r = 0, theta = 0 and theta = \"pi\"";
            return Err(node.error(format!("the boundary at {name} = {end} cannot be `axis`"), help));
        }
    }
    Ok(())
}

/// A cell beside the axis takes its neighbour from the opposite azimuth.
fn check_across_the_axis(grid: &Grid, nodes: [Option<&Node>; 3]) -> Result<()> {
    if let Some(radius) = nodes[0]
        && grid.geometry == Geometry::Spherical
        && grid.axes[0].range[0] == 0.0
        && grid.dimensions() > 1
    {
        let cause = "a grid that reaches r = 0 cannot have a `theta` or `phi` axis";
        return Err(radius.get("range").error(cause, "start r above 0, or use a cylindrical grid"));
    }
    let azimuth = grid.geometry.azimuth();
    let (Some(table), phi) = (nodes[azimuth].filter(|_| grid.touches_axis()), &grid.axes[azimuth]) else {
        return Ok(());
    };
    if !phi.is_periodic() {
        return Err(table
            .get("boundary")
            .error("`phi` must be periodic in a grid that touches the axis", "use `periodic`"));
    }
    if phi.is_full_circle() && phi.cells % 2 == 1 {
        let cause = "a full circle around the axis needs an even number of cells";
        return Err(table.get("cells").error(cause, format!("use {}", phi.cells + 1)));
    }
    Ok(())
}

pub fn blocks(list: &Node, scope: &Scope, setup: &Setup) -> Result<[usize; 3]> {
    let blocks: [usize; 3] = each(list, |count| Ok(scope.integer(count, 1..=limits::AXIS_CELLS)? as usize))?;
    let grid = &setup.grid;
    for index in (0..3).filter(|&index| blocks[index] > 1) {
        let (axis, name) = (&grid.axes[index], grid.geometry.axis_names()[index]);
        let (reason, most) = if !axis.active {
            ("the grid leaves it out".to_string(), 1)
        } else if index == grid.geometry.azimuth() && setup.needs_whole_rings() {
            ("orbital advection, a shear-periodic boundary and the axis need whole rings".to_string(), 1)
        } else {
            (format!("a block needs at least {MIN_CELLS} cells"), (axis.cells / MIN_CELLS).max(1))
        };
        if blocks[index] > most {
            let cause = format!("`{name}` cannot be split into {} blocks: {reason}", blocks[index]);
            return Err(list.items()[index].error(cause, format!("use at most {most}")));
        }
    }
    Ok(blocks)
}
