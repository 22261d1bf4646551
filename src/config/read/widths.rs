//! `grid.<axis>.width`.

use std::sync::Arc;

use super::grid::axis_nodes;
use crate::config::node::Node;
use crate::config::sample::{Fields, rounded};
use crate::config::scope::{AXES, Bound, Scope};
use crate::config::{Setup, limits};
use crate::error::Result;
use crate::formula::Program;
use crate::mesh::{Grid, Mesh, Spacing, Stretch, Stretches};

/// Between the widths of neighbours. The scheme's errors grow with it.
const GENTLE_RATIO: f64 = 1.1;

pub(super) fn read(table: &Node, grid: &Grid, scope: &Scope) -> Result<Stretches> {
    let (fields, mut stretches) = (Fields::new((*grid).into(), scope), Stretches::default());
    for (a, axis) in axis_nodes(table, grid.geometry)?.into_iter().enumerate() {
        let Some(node) = axis.and_then(|axis| axis.given("width")) else { continue };
        stretches[a] = stretch(node, &fields, a)?.map(Arc::new);
        if let Some((ratio, place)) = Mesh::new(*grid, &stretches).axes[a].steepest_change()
            && ratio > GENTLE_RATIO
        {
            node.warn(&format!(
                "neighbouring cells differ in width by {:.0}% at {} = {}, which costs accuracy; \
                 keep that under 10% with more cells or a gentler formula",
                100.0 * (ratio - 1.0),
                grid.geometry.axis_names()[a],
                rounded(place)
            ));
        }
    }
    Ok(stretches)
}

/// None if the formula is a constant.
fn stretch(node: &Node, fields: &Fields, a: usize) -> Result<Option<Stretch>> {
    let (axis, name) = (&fields.grid.axes[a], fields.grid.geometry.axis_names()[a]);
    if axis.spacing == Spacing::Log {
        let help = format!("remove `spacing`; a factor of {name} in `width` has the same effect");
        return Err(node.error("`width` cannot be used with `log` spacing", help));
    }
    let formula = fields.read(node, Bound::Positive)?;
    if (0..3).any(|b| b != a && formula.uses(AXES[b])) {
        let cause = format!("`{}` changes along another axis", node.key());
        return Err(node.error(cause, format!("write it as a formula of {name} alone")));
    } else if !formula.uses(AXES[a]) {
        node.warn("this width is the same everywhere, so the cells are even; `cells` sets their size");
        return Ok(None);
    } else if axis.cells as u64 > limits::STRETCHED_CELLS {
        let cause = format!("a stretched axis has at most {} cells", limits::STRETCHED_CELLS);
        return Err(node.error(cause, "use fewer cells, or even ones"));
    }
    let (program, place) = (Program::new(&[formula], &AXES), |share: f64| axis.range[0] + share * axis.length());
    let width = |share: f64| {
        let mut value = [0.0];
        program.evaluate(&[place(share); 3], &mut value);
        value[0]
    };
    let stretch = Stretch::following(width, axis.cells, axis.is_periodic()).map_err(|share| {
        let cause = format!("`{}` gives {} at {name} = {}", node.key(), rounded(width(share)), rounded(place(share)));
        node.error(cause, "it must be above zero all along the axis")
    })?;
    if stretch.widths().iter().any(|&share| share < limits::NARROWEST_SHARE) {
        let cause = format!("`{}` makes cells under {:e} of the axis", node.key(), limits::NARROWEST_SHARE);
        return Err(node.error(cause, "add a constant to it"));
    }
    Ok(Some(stretch))
}

/// A ring is moved by whole cells, so they must be even.
pub(super) fn check_rings(table: &Node, setup: &Setup) -> Result<()> {
    let (geometry, azimuth) = (setup.grid.geometry, setup.grid.geometry.azimuth());
    let Some(node) = axis_nodes(table, geometry)?[azimuth].and_then(|axis| axis.given("width")) else { return Ok(()) };
    let (obstacle, help) = match () {
        () if setup.is_shear_periodic() => ("a shear-periodic boundary", "remove `width`"),
        () if setup.grid.touches_axis() => ("a grid that touches the axis", "remove `width`"),
        () if setup.shifts_rings() => ("orbital advection", "remove `width`, or set scheme.orbital_advection = false"),
        () => return Ok(()),
    };
    Err(node.error(format!("{obstacle} needs even cells along `{}`", geometry.axis_names()[azimuth]), help))
}
