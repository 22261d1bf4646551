//! `gas.acceleration` and `[turbulence]`.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::{Forcing, Turbulence, waves};
use crate::error::Result;
use crate::formula::Formula;
use crate::keys::Absent::{Is, Means, Required};
use crate::keys::Shape::{Field, Integer, Number, Table, Tuple};
use crate::keys::{Bound, FieldReader, Key, Node, key};
use crate::mesh::axes_of;
use crate::physics::Found;
use crate::setup::{GasMode, Setup};

/// Waves across the box, beyond which there would be too many to list.
const MOST_WAVES: f64 = 32.0;

#[rustfmt::skip]
pub const KEYS: &[(&str, Key)] = &[
    ("gas", key("acceleration", Tuple(&Field, 3), Means("none"), "Of the gas alone, in physical components. It may use the time `t`.")),
    ("", key("turbulence", Table(TURBULENCE), Means("none"), "A random force without divergence stirs the gas in a Cartesian grid.")),
];

#[rustfmt::skip]
const TURBULENCE: &[Key] = &[
    key("alpha", Number, Required, "The mean of (turbulent speed / cs)² that the force would keep up in the gas alone."),
    key("wavenumbers", Tuple(&Number, 2), Is("[1, 4]"), "The least and the most waves of the force across the box's shortest side."),
    key("correlation_time", Number, Means("1/omega in a shearing box, else the time in which the stirred eddies turn over"), "Of the force."),
    key("seed", Integer, Is("1"), "For the force."),
];

pub fn read(root: &Node, fields: &FieldReader, setup: &Setup) -> Found {
    let gas = root.get("gas");
    if setup.gas.mode != GasMode::Evolving {
        gas.refuse_idle(&["acceleration"], "on frozen gas")?;
        root.refuse_idle(&["turbulence"], "on frozen gas")?;
    }
    let forcing = Forcing {
        time_unit: 1.0,
        acceleration: gas.given("acceleration").map(|list| fields.timed().vector(list)).transpose()?,
        turbulence: root.given("turbulence").map(|table| turbulence(root, table, fields, setup)).transpose()?,
    };
    Ok(if forcing.acceleration.is_some() || forcing.turbulence.is_some() { Some(Arc::new(forcing)) } else { None })
}

fn is_alone(root: &Node, setup: &Setup) -> bool {
    let (gas, is_level) = (&setup.gas, |formula: &Formula| formula.constant().is_some());
    let is_stratified = root.given("shearing_box").is_some_and(|frame| frame.get("vertical_gravity").flag());
    let is_even = |formula: &Formula| matches!(axes_of(formula), [false, false, z] if !z || is_stratified);
    let is_pulled = ["gravity", "planet"].iter().any(|name| root.given(name).is_some())
        || root.get("gas").given("acceleration").is_some()
        || root.given("self_gravity").is_some_and(|table| !table.get("sources").is("dust"));
    !(setup.has_feedback() || is_pulled)
        && gas.velocity.iter().all(is_level)
        && is_even(&gas.density)
        && is_even(&gas.sound_speed)
}

fn turbulence(root: &Node, table: &Node, fields: &FieldReader, setup: &Setup) -> Result<Turbulence> {
    let (grid, scope) = (&setup.grid, &fields.scope);
    if grid.geometry.is_curved() || grid.dimensions() == 0 {
        return Err(table.error("[turbulence] needs a Cartesian grid with an axis", "in a disk, use dust.diffusivity"));
    }
    let list = table.get("wavenumbers");
    let (least, most) =
        (scope.number(&list.items()[0], Bound::Positive)?, scope.number(&list.items()[1], Bound::Positive)?);
    let width = grid.active_axes().map(|a| grid.axes[a].length()).fold(f64::INFINITY, f64::min);
    let resolved = grid.active_axes().map(|a| width / grid.axes[a].width_range()[1] / 4.0).fold(MOST_WAVES, f64::min);
    if most > resolved * (1.0 + 1e-9) {
        let cause =
            format!("this grid takes at most {resolved:.3} waves: each needs 4 cells, and the limit is {MOST_WAVES}");
        return Err(list.error(cause, "lower the wavenumbers, or add cells"));
    }
    let alpha = scope.number(table.get("alpha"), Bound::Positive)?;
    let speed = alpha.sqrt() * setup.gas.sound_speed.at(grid.centre(grid.shape().map(|n| n as i64 / 2)));
    let eddy_time = width / (TAU * (least * most).sqrt() * speed);
    let usual_time = setup.shearing_box.map_or(eddy_time, |frame| frame.omega.recip());
    let turbulence = Turbulence {
        correlation_time: table
            .given("correlation_time")
            .map_or(Ok(usual_time), |node| scope.number(node, Bound::Positive))?,
        seed: scope.integer(table.get("seed"), 0..=u64::MAX)?,
        wavenumbers: [least, most],
        is_alone: is_alone(root, setup),
        alpha,
        width,
        eddy_time,
        speed,
    };
    if !waves::has_any(&turbulence, grid) {
        return Err(list.error("no wave that fits the box lies in this range", "widen it, as to [1, 4]"));
    }
    Ok(turbulence)
}
