//! `[shearing_box]` and `[gravity]`.

use std::array::from_fn;

use crate::error::Result;
use crate::formula::Formula;
use crate::keys::{AXES, Bound, FieldReader, Node, TIME, Word, at_time_zero, expand, follows_planets, position};
use crate::mesh::{Geometry, Grid};
use crate::setup::ShearingBox;

pub fn shearing_box(root: &Node, fields: &FieldReader) -> Result<Option<ShearingBox>> {
    let Some(table) = root.given("shearing_box") else { return Ok(None) };
    let FieldReader { grid, scope, .. } = fields;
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
pub fn gravity(
    root: &Node,
    fields: &FieldReader,
    shearing_box: Option<ShearingBox>,
) -> Result<([Formula; 3], Option<[Formula; 3]>)> {
    const FORCES: [&str; 3] = ["acceleration", "central_mass", "potential"];
    let has_force = |table: &&Node| table.given("G").is_none() || FORCES.iter().any(|name| table.given(name).is_some());
    let mut gravity = match root.given("gravity").filter(has_force) {
        Some(table) => acceleration(table.one_of(&FORCES)?, &fields.timed())?,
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
    Ok(split(gravity))
}

/// Into the part at time 0 and the rest, which has all the terms that follow a planet.
fn split(mut gravity: [Formula; 3]) -> ([Formula; 3], Option<[Formula; 3]>) {
    let changes = gravity.iter().any(|part| part.uses(TIME) || follows_planets(part));
    let changing = gravity.each_mut().map(|part| {
        let mut following = Formula::number(0.0);
        if follows_planets(part) {
            (following, *part) = (part.terms_where(&follows_planets), part.terms_where(&|it| !follows_planets(it)));
        }
        let timed = part.terms_with(TIME);
        &timed - &at_time_zero(&timed) + following
    });
    (gravity.each_ref().map(at_time_zero), changes.then_some(changing))
}

fn acceleration(node: &Node, fields: &FieldReader) -> Result<[Formula; 3]> {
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
    let mut scale_factors = [1.0; 3].map(Formula::number);
    if grid.geometry.is_curved() {
        scale_factors[1] = Formula::variable("x1");
        scale_factors[grid.geometry.azimuth()] = position(grid, "R");
    }
    from_fn(|axis| -potential.derivative(AXES[axis]) / &scale_factors[axis])
}
