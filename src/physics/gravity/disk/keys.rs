//! `[self_gravity]` in a curved grid.

use std::sync::Arc;

use super::DiskGravity;
use crate::error::Result;
use crate::formula::Formula;
use crate::keys::{Bound, FieldReader, Node};
use crate::mesh::{Geometry, Grid, Spacing};
use crate::physics::Found;
use crate::physics::gravity::keys::{check_dust, check_waves, sources, warn_of_start};
use crate::setup::Setup;

/// The first pull is summed ring by ring.
const MOST_RINGS: usize = 1 << 14;
/// A cell is spread over points no further apart than the softening, so their number grows as it shrinks.
const SOFTENINGS: std::ops::RangeInclusive<f64> = 1e-4..=1.0;
/// A wedge's images are summed cell by cell.
const MOST_CELLS_AROUND: f64 = 1e6;

pub fn read(root: &Node, fields: &FieldReader, setup: &Setup) -> Found {
    let Some(gravity) = read_keys(root, fields, &setup.gas.density)? else { return Ok(None) };
    let table = root.get("self_gravity");
    if gravity.of_dust {
        check_dust(table, setup)?;
    }
    if let Some(size) =
        root.get("dust").items().iter().find_map(|dust| dust.given("size")).filter(|_| !setup.disk.is_thin)
    {
        return Err(size.error(
            "in a thin disk, the drag on grains given by `size` needs a star",
            "add one to [gravity], or give `stopping_time`",
        ));
    }
    warn_of_start(table, gravity.start, setup);
    Ok(Some(Arc::new(gravity)))
}

/// None without the table, or in a box.
pub fn read_keys(root: &Node, fields: &FieldReader, gas_density: &Formula) -> Result<Option<DiskGravity>> {
    let Some(table) = root.given("self_gravity").filter(|_| fields.grid.geometry.is_curved()) else { return Ok(None) };
    check_grid(root, table, &fields.grid)?;
    table.refuse_idle(&["vertical"], "in a thin disk")?;
    let [of_gas, of_dust] = sources(table);
    let start = fields.scope.number(table.get("start"), Bound::NonNegative)?;
    let first_time = root.given_at("initial.time").filter(|node| !node.is_word());
    let first_time = first_time.map_or(Ok(0.0), |node| fields.scope.number(node, Bound::NonNegative))?;
    let is_described = root.given_at("initial.snapshot").is_none() || root.given_at("gas.density").is_some();
    let feels_disk = |planet: &Node| planet.get("feels").items().iter().any(|word| !word.is("planets"));
    Ok(Some(DiskGravity {
        g: fields.scope.number(table.get("G"), Bound::Positive)?,
        of_gas,
        of_dust,
        start,
        softening: softening(table, fields)?,
        is_indirect: is_indirect(root, table, &fields.grid)?,
        has_feeling_planet: root.get("planet").items().iter().any(feels_disk),
        first_density: (start <= first_time && is_described)
            .then(|| if of_gas { gas_density.clone() } else { Formula::number(0.0) }),
    }))
}

fn check_grid(root: &Node, table: &Node, grid: &Grid) -> Result<()> {
    let [radius, phi, z] = &grid.axes;
    let other = match grid.geometry {
        Geometry::Spherical => Some("a spherical grid"),
        _ if z.active => Some("a cylindrical grid with z"),
        _ if !radius.active => Some("a cylindrical grid without R"),
        _ => None,
    };
    if let Some(other) = other {
        let help = "use a Cartesian box, or a thin disk: a cylindrical grid in R and phi, or in R alone";
        return Err(table.error(format!("[self_gravity] does not work in {other}"), help));
    }
    let axis = root.get("grid").get("R");
    if radius.spacing != Spacing::Log {
        let help = "give it spacing = \"log\", no `width`, and a range that starts above 0";
        return Err(axis.error("[self_gravity] in a thin disk needs a logarithmic R", help));
    } else if radius.is_periodic() {
        return Err(axis.get("boundary").error("[self_gravity] cannot have a periodic R", "give it other ends"));
    } else if radius.cells > MOST_RINGS {
        let cause = format!("[self_gravity] takes at most {MOST_RINGS} cells along R");
        return Err(axis.get("cells").error(cause, "use fewer"));
    }
    if phi.active {
        check_waves(root, grid, 1)?;
        if std::f64::consts::TAU / phi.step() > MOST_CELLS_AROUND {
            let cause = "[self_gravity] takes cells along phi that are at least a millionth of the circle";
            return Err(root.get("grid").get("phi").error(cause, "use wider cells, or a shearing box"));
        }
    }
    Ok(())
}

fn softening(table: &Node, fields: &FieldReader) -> Result<f64> {
    let help = "give a share of R that stands for the disk's thickness, such as 0.6 H/R";
    let node = table.given("softening");
    let node = node.ok_or_else(|| table.error("[self_gravity] in a thin disk needs a `softening`", help))?;
    let softening = fields.scope.number(node, Bound::Finite)?;
    if !SOFTENINGS.contains(&softening) {
        let cause = format!("`softening` must lie between {:e} and {}", SOFTENINGS.start(), SOFTENINGS.end());
        return Err(node.error(cause, help));
    }
    Ok(softening)
}

fn is_indirect(root: &Node, table: &Node, grid: &Grid) -> Result<bool> {
    let has_star = ["gravity.central_mass", "gravity.potential", "gravity.acceleration"]
        .iter()
        .any(|key| root.given_at(key).is_some());
    let is_wanted = table.given("indirect").is_none_or(Node::flag);
    if is_wanted && !grid.axes[1].is_full_circle() {
        table.refuse_idle(&["indirect"], "unless phi spans the whole circle")?;
    } else if is_wanted && !has_star {
        table.refuse_idle(&["indirect"], "without a star in [gravity]")?;
    }
    Ok(is_wanted && has_star && grid.axes[1].is_full_circle())
}
