//! `[sinks]`.

use std::sync::Arc;

use super::sink::SOFTENING;
use super::{Given, MOST, Sinks};
use crate::amounts::rounded;
use crate::error::Result;
use crate::keys::Absent::{Is, Means, Required};
use crate::keys::Shape::{List, Number, Table, Tuple};
use crate::keys::{Bound, FieldReader, Key, Node, each, key};
use crate::physics::Found;
use crate::physics::gravity::SelfGravity;
use crate::setup::Setup;

/// The usual threshold over the Roche density. A tide cannot tear such a clump, even if it is well out of round.
const ROCHE_MULTIPLE: f64 = 4.0;
/// Along a periodic axis, in widest cells, so that no cloud meets its own image.
const LEAST_CELLS: f64 = 8.0;
/// The largest accretion radius, in widest cells.
const MOST_CELLS: f64 = 4.0;

#[rustfmt::skip]
pub const KEYS: &[(&str, Key)] = &[
    ("", key("sinks", Table(SINKS), Means("none"), "A bound clump of dust becomes one body, which accretes and may merge. It needs the dust's `[self_gravity]`, and axes x and y.")),
];

#[rustfmt::skip]
const SINKS: &[Key] = &[
    key("density", Number, Means("4 Roche densities; in a sheet, times the widest cell"), "The dust density above which a bound clump becomes a sink."),
    key("accretion_radius", Number, Means("half of the widest cell"), "Dust that a sink binds within this length joins it. It may be up to 4 cells."),
    key("merge_radius", Number, Means("a tenth of the widest cell"), "Two sinks that are bound merge within this length, of up to 4 cells. With 0 none do."),
    key("initial", List(&Table(INITIAL)), Is("[]"), "Sinks that the run starts with."),
];

#[rustfmt::skip]
const INITIAL: &[Key] = &[
    key("mass", Number, Required, "A mass, as the dust's is; not GM."),
    key("position", Tuple(&Number, 3), Required, "In the grid."),
    key("velocity", Tuple(&Number, 3), Is("[0, 0, 0]"), "It is measured from the shear."),
];

pub fn read(root: &Node, fields: &FieldReader, setup: &Setup) -> Found {
    let Some(table) = root.given("sinks") else { return Ok(None) };
    let Some(gravity) = setup.module::<SelfGravity>().filter(|gravity| gravity.of_dust) else {
        return Err(
            table.error("[sinks] needs the dust's self-gravity", "add [self_gravity], with the dust among its sources")
        );
    };
    let widest = setup.grid.active_axes().map(|a| setup.grid.axes[a].step()).fold(0.0, f64::max);
    check_grid(root, table, setup, widest)?;
    let length = |name: &str, bound: Bound, usual: f64| {
        let Some(node) = table.given(name) else { return Ok(usual * widest) };
        let length = fields.scope.number(node, bound)?;
        if length > MOST_CELLS * widest * (1.0 + 1e-9) {
            let help = format!("it may be up to {MOST_CELLS} cells, which is {}", rounded(MOST_CELLS * widest));
            return Err(node.error(format!("`{}` is {} cells", node.key(), rounded(length / widest)), help));
        }
        Ok(length)
    };
    let roche =
        setup.shearing_box.map(|frame| gravity.tidal_density(frame) * if gravity.is_sheet { widest } else { 1.0 });
    let density = match (table.given("density"), roche) {
        (Some(node), _) => fields.scope.number(node, Bound::Positive)?,
        (None, Some(roche)) => ROCHE_MULTIPLE * roche,
        (None, None) => {
            return Err(table.error("without a [shearing_box] there is no Roche density", "give `sinks.density`"));
        }
    };
    let initial = table.get("initial").items();
    if let Some(extra) = initial.get(MOST) {
        return Err(extra.error(format!("there are {} sinks", initial.len()), format!("the limit is {MOST}")));
    }
    if let Some(first) = initial.first().filter(|_| gravity.start > setup.start.time) {
        return Err(first.error("sinks cannot move until self-gravity starts", "remove `self_gravity.start`"));
    }
    Ok(Some(Arc::new(Sinks {
        density,
        accretion_radius: length("accretion_radius", Bound::Positive, 0.5)?,
        merge_radius: length("merge_radius", Bound::NonNegative, SOFTENING)?,
        initial: initial.iter().map(|table| given(table, fields)).collect::<Result<_>>()?,
        g: gravity.g,
        start: gravity.start,
        is_open: gravity.is_open,
    })))
}

fn check_grid(root: &Node, table: &Node, setup: &Setup, widest: f64) -> Result<()> {
    let axes = &setup.grid.axes;
    let narrow = setup
        .grid
        .active_axes()
        .find(|&a| axes[a].is_periodic() && axes[a].length() < LEAST_CELLS * widest * (1.0 - 1e-9));
    let (cause, help) = if !(axes[0].active && axes[1].active) {
        (
            "[sinks] needs the axes x and y: without them, particles are endless rods or sheets".into(),
            "add them to [grid]",
        )
    } else if axes[2].is_stretched() {
        (
            "[sinks] needs even cells along z: the mesh's pull must be the same everywhere".into(),
            "remove `grid.z.width`",
        )
    } else if setup.grid.end_in_midplane().is_some() && setup.is_mirrored() {
        (
            "[sinks] cannot be used in half a disk: a sink would meet its mirror image".into(),
            "let z span both sides of the midplane",
        )
    } else if let Some(a) = narrow {
        let name = setup.grid.geometry.axis_names()[a];
        (format!("[sinks] needs the box to be {LEAST_CELLS} of its widest cells long along {name}"), "add cells")
    } else if root.given_at("planet.*").is_some() {
        (
            "[sinks] cannot be used with a [[planet]], which would not feel them".into(),
            "give the planet as one of `sinks.initial`",
        )
    } else {
        return Ok(());
    };
    Err(table.error(cause, help))
}

fn given(table: &Node, fields: &FieldReader) -> Result<Given> {
    let vector = |name: &str| each::<f64, 3>(table.get(name), |part| fields.scope.number(part, Bound::Finite));
    let (position, velocity) = (vector("position")?, vector("velocity")?);
    for (a, axis) in fields.grid.axes.iter().enumerate() {
        if !axis.active && (position[a] != 0.0 || velocity[a] != 0.0) {
            return Err(table.error("a sink cannot leave the plane of a sheet", "make the third parts 0"));
        } else if axis.active && !(axis.range[0]..=axis.range[1]).contains(&position[a]) {
            let cause = format!("the sink lies outside the grid, along {}", fields.grid.geometry.axis_names()[a]);
            return Err(table
                .get("position")
                .error(cause, format!("that runs from {} to {}", axis.range[0], axis.range[1])));
        }
    }
    Ok(Given { mass: fields.scope.number(table.get("mass"), Bound::Positive)?, position, velocity, spin: [0.0; 3] })
}
