//! `[[planet]]`.

use std::sync::Arc;

use super::{Planet, Planets};
use crate::error::Result;
use crate::formula::Formula;
use crate::keys::Absent::{Is, Means, Required};
use crate::keys::Shape::{Flag, List, Number, Table};
use crate::keys::{Bound, FieldReader, Key, Node, key, limits};
use crate::mesh::Geometry;
use crate::physics::Found;
use crate::setup::{GasMode, Refusal, Setup};

#[rustfmt::skip]
pub const KEYS: &[(&str, Key)] = &[
    ("", key("planet", List(&Table(PLANET)), Is("[]"),
        "Planets on circular orbits in the midplane. They need an inward gravity and an azimuthal axis.")),
];

const PLANET: &[Key] = &[
    key("mass", Number, Required, "GM."),
    key("radius", Number, Required, "The radius of the orbit."),
    key("softening", Number, Required, "The length over which the potential is smoothed."),
    key("ramp_time", Number, Is("0"), "The time over which the mass grows from zero."),
    key("phase", Number, Is("0"), "The azimuth at time 0."),
    key(
        "indirect",
        Flag,
        Means("true, and false in a periodic wedge"),
        "Whether the frame follows the star's reflex motion.",
    ),
];

pub const REFUSALS: &[Refusal] = &[Refusal {
    applies: |setup, root| setup.shearing_box.is_some() && root.given_at("planet.*").is_some(),
    keys: &["planet.*"],
    pair: "a `planet` cannot orbit in a `shearing_box`",
    reason: "its orbit is a circle about the origin",
    help: "use a global grid with [gravity]",
}];

pub fn read(root: &Node, fields: &FieldReader, setup: &Setup) -> Found {
    let tables = root.get("planet").items();
    let Some(first) = tables.first() else { return Ok(None) };
    let grid = &fields.grid;
    let azimuth = grid.geometry.azimuth();
    if let Some(extra) = tables.get(limits::PLANETS) {
        return Err(
            extra.error(format!("there are {} planets", tables.len()), format!("the limit is {}", limits::PLANETS))
        );
    }

    if let Some(missing) = [0, azimuth].into_iter().find(|&axis| !grid.axes[axis].active) {
        let cause = format!("a `planet` needs the axis `{}`", grid.geometry.axis_names()[missing]);
        return Err(first.error(cause, "add it to [grid]"));
    }
    if grid.geometry.is_curved() && !grid.axes[azimuth].is_periodic() {
        first.warn("phi is not periodic, so the planet leaves the grid on each orbit");
    }
    if let Some(table) =
        tables.iter().find(|table| grid.wedge().is_some() && table.given("indirect").is_some_and(Node::flag))
    {
        table.warn("a periodic wedge repeats the planet, so the star has no reflex motion; set indirect = false");
    }
    let planets = tables.iter().map(|table| planet(table, fields, &setup.gravity)).collect::<Result<Vec<_>>>()?;
    warn(root, setup, &planets);
    Ok(Some(Arc::new(Planets(planets))))
}

fn planet(table: &Node, fields: &FieldReader, gravity: &[Formula; 3]) -> Result<Planet> {
    let number = |name, bound| fields.scope.number(table.get(name), bound);
    let mass = number("mass", Bound::NonNegative)?;
    let radius = number("radius", Bound::Positive)?;
    let phase = number("phase", Bound::Finite)?;
    let outward = match fields.grid.geometry {
        Geometry::Cartesian => {
            let (sin, cos) = phase.sin_cos();
            let place = [radius * cos, radius * sin, 0.0];
            gravity[0].at(place) * cos + gravity[1].at(place) * sin
        }
        Geometry::Cylindrical => gravity[0].at([radius, phase, 0.0]),
        Geometry::Spherical => gravity[0].at([radius, std::f64::consts::FRAC_PI_2, phase]),
    };
    if !Bound::Positive.admits(-outward) {
        let cause = format!("a `planet` needs an inward gravity at its radius of {radius}");
        return Err(table.error(cause, "add [gravity] with central_mass = 1"));
    }
    Ok(Planet {
        mass,
        radius,
        softening: number("softening", Bound::Positive)?,
        ramp_time: number("ramp_time", Bound::NonNegative)?,
        birth: 0.0,
        phase,
        omega: (-outward / radius + mass / radius.powi(3)).sqrt(),
        indirect: table.given("indirect").map_or(fields.grid.wedge().is_none(), Node::flag),
    })
}

fn warn(root: &Node, setup: &Setup, planets: &[Planet]) {
    for (planet, table) in planets.iter().zip(root.get("planet").items()) {
        let (grid, mut place) = (&setup.grid, [0.0; 3]);
        place[3 - grid.geometry.azimuth()] = grid.geometry.midplane();
        place[0] = planet.radius.clamp(grid.axes[0].range[0], grid.axes[0].range[1]);
        let cell = grid.active_axes().map(|a| grid.cell_lengths(place)[a]).fold(0.0, f64::max);
        if setup.gas.mode == GasMode::Evolving && planet.mass > 0.0 && planet.softening < 0.5 * cell {
            table.warn(&format!(
                "the softening is under half of a cell, which is {cell:.3e} long there, so the gas's torque depends on \
                 the grid and the scheme; add cells, or soften more"
            ));
        }
    }
    let is_lopsided = setup.grid.end_in_midplane().is_some() && !setup.is_mirrored();
    if let Some(planet) = root.get("planet").items().first().filter(|_| is_lopsided) {
        planet.warn(
            "the grid ends in the midplane, so each torque in diagnostics.csv is that of half a disk; \
             for the whole, make that end `reflecting`",
        );
    }
    if let Some(node) = root.given_at("scheme.slow_sound").filter(|_| setup.scheme.slow_sound.is_some()) {
        node.warn("a planet's wake is a sound wave, so its shape and its torque are wrong with slow sound");
    }
}
