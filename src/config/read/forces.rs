//! `[shearing_box]`, `[gravity]` and `[[planet]]`.

use std::array::from_fn;

use crate::config::node::Node;
use crate::config::sample::{Fields, TIME, at_time_zero};
use crate::config::scope::{AXES, Bound, expand, position};
use crate::config::{Planet, ShearingBox, Word, limits};
use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::{Geometry, Grid};

pub(super) fn shearing_box(root: &Node, fields: &Fields) -> Result<Option<ShearingBox>> {
    let Some(table) = root.given("shearing_box") else { return Ok(None) };
    let Fields { grid, scope } = fields;
    if grid.geometry.is_curved() {
        let cause = format!("`shearing_box` cannot be used in a {} grid", grid.geometry.word());
        return Err(table.error(cause, "use a cartesian grid, or replace the box by [gravity]"));
    }
    let [x, y, _] = &grid.axes;
    if x.active && x.is_periodic() && !y.is_periodic() {
        let boundary = root.get("grid").get("y").get("boundary");
        return Err(boundary.error("a shear-periodic x needs a periodic y", "make y periodic, or x not"));
    }
    Ok(Some(ShearingBox {
        omega: scope.number(table.get("omega"), Bound::Positive)?,
        q: scope.number(table.get("q"), Bound::Finite)?,
        eta_vk: scope.number(table.get("eta_vk"), Bound::Finite)?,
    }))
}

/// That at time 0, and what it gains with the time.
pub(super) fn gravity(
    root: &Node,
    fields: &Fields,
    shearing_box: Option<ShearingBox>,
) -> Result<([Formula; 3], Option<[Formula; 3]>)> {
    let mut gravity = match root.given("gravity") {
        Some(table) => acceleration(table.one_of(&["acceleration", "central_mass", "potential"])?, &fields.timed())?,
        None => [0.0; 3].map(Formula::number),
    };
    if let (Some(table), Some(ShearingBox { omega, .. })) = (root.given("shearing_box"), shearing_box)
        && table.get("vertical_gravity").flag()
    {
        if !fields.grid.axes[2].active {
            table.refuse_idle(&["vertical_gravity"], "without a z axis")?;
        }
        gravity[2] = &gravity[2] + Formula::number(-omega * omega) * Formula::variable("x3");
    }
    let changing = gravity.each_ref().map(|part| part.terms_with(TIME)).map(|terms| &terms - &at_time_zero(&terms));
    Ok((gravity.each_ref().map(at_time_zero), gravity.iter().any(|part| part.uses(TIME)).then_some(changing)))
}

fn acceleration(node: &Node, fields: &Fields) -> Result<[Formula; 3]> {
    let components = match node.name() {
        "central_mass" => point_mass(&fields.grid, fields.scope.number(node, Bound::Positive)?),
        "potential" => downhill(&fields.grid, &fields.read(node, Bound::Finite)?),
        _ => return fields.vector(node),
    };
    for component in &components {
        if component.size() > 50 * crate::formula::MAX_SIZE {
            return Err(node.error("the gradient of the potential is too long", "give `acceleration` instead"));
        }
        fields.check(node, component, Bound::Finite)?;
    }
    Ok(components)
}

fn point_mass(grid: &Grid, mass: f64) -> [Formula; 3] {
    let mut names = Vec::from(["x", "y", "z", "R", "r"].map(|name| (name, position(grid, name))));
    names.push(("GM", Formula::number(mass)));
    let components = match grid.geometry {
        Geometry::Cartesian => ["-GM*x*(R^2 + z^2)^-1.5", "-GM*y*(R^2 + z^2)^-1.5", "-GM*z*(R^2 + z^2)^-1.5"],
        Geometry::Cylindrical if grid.axes[2].active => ["-GM*R*(R^2 + z^2)^-1.5", "0", "-GM*z*(R^2 + z^2)^-1.5"],
        Geometry::Cylindrical | Geometry::Spherical => ["-GM/r^2", "0", "0"],
    };
    components.map(|component| expand(component, &names))
}

/// Minus the gradient, in physical components.
fn downhill(grid: &Grid, potential: &Formula) -> [Formula; 3] {
    let mut arms = [1.0; 3].map(Formula::number);
    if grid.geometry.is_curved() {
        arms[1] = Formula::variable("x1");
        arms[grid.geometry.azimuth()] = position(grid, "R");
    }
    from_fn(|axis| -potential.derivative(AXES[axis]) / &arms[axis])
}

pub(super) fn planets(root: &Node, fields: &Fields, gravity: &[Formula; 3]) -> Result<Vec<Planet>> {
    let tables = root.get("planet").items();
    let Some(first) = tables.first() else { return Ok(Vec::new()) };
    let grid = &fields.grid;
    let azimuth = grid.geometry.azimuth();
    if let Some(extra) = tables.get(limits::PLANETS) {
        return Err(
            extra.error(format!("there are {} planets", tables.len()), format!("the limit is {}", limits::PLANETS))
        );
    }
    if root.given("shearing_box").is_some() {
        return Err(first.error("a `planet` cannot orbit in a `shearing_box`", "use a global grid with [gravity]"));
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
    tables.iter().map(|table| planet(table, fields, gravity)).collect()
}

fn planet(table: &Node, fields: &Fields, gravity: &[Formula; 3]) -> Result<Planet> {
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
        phase,
        omega: (-outward / radius + mass / radius.powi(3)).sqrt(),
        indirect: table.given("indirect").map_or(fields.grid.wedge().is_none(), Node::flag),
    })
}
