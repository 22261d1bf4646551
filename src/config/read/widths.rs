//! `grid.<axis>.width`.

use std::sync::Arc;

use super::grid::axis_nodes;
use crate::error::Result;
use crate::formula::Program;
use crate::keys::{AXES, Bound, FieldReader, Node, Scope, limits, six_digits};
use crate::mesh::{Grid, Spacing, Stretch};

/// Between the widths of neighbours. The scheme's errors grow with it.
const GENTLE_RATIO: f64 = 1.1;

/// Stretches the axes of an even grid.
pub fn read(table: &Node, mut grid: Grid, scope: &Scope) -> Result<Grid> {
    let fields = FieldReader::new(grid.clone(), scope);
    for (a, axis) in axis_nodes(table, grid.geometry)?.into_iter().enumerate() {
        let Some(node) = axis.and_then(|axis| axis.given("width")) else { continue };
        grid.axes[a].stretch = stretch(node, &fields, a)?.map(Arc::new);
        if let Some((ratio, place)) = grid.axes[a].steepest_change()
            && ratio > GENTLE_RATIO
        {
            node.warn(&format!(
                "neighbouring cells differ in width by {:.0}% at {} = {}, which costs accuracy; \
                 keep that under 10% with more cells or a gentler formula",
                100.0 * (ratio - 1.0),
                grid.geometry.axis_names()[a],
                six_digits(place)
            ));
        }
    }
    Ok(grid)
}

/// None if the formula is a constant.
fn stretch(node: &Node, fields: &FieldReader, a: usize) -> Result<Option<Stretch>> {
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
        let cause =
            format!("`{}` gives {} at {name} = {}", node.key(), six_digits(width(share)), six_digits(place(share)));
        node.error(cause, "it must be above zero all along the axis")
    })?;
    if stretch.widths().iter().any(|&share| share < limits::NARROWEST_SHARE) {
        let cause = format!("`{}` makes cells under {:e} of the axis", node.key(), limits::NARROWEST_SHARE);
        return Err(node.error(cause, "add a constant to it"));
    }
    Ok(Some(stretch))
}
