//! `[[planet]]`, and `gravity.G`.

use std::sync::Arc;

use super::orbit::Shape;
use super::{More, Planet, Planets};
use crate::amounts::rounded;
use crate::error::Result;
use crate::formula::Formula;
use crate::keys::Absent::{Is, Means, Required};
use crate::keys::Shape::{Flag, List, Number, Table, Tuple, Word};
use crate::keys::{Bound, FieldReader, Key, Node, each, follows_planets, key, limits};
use crate::mesh::Geometry;
use crate::physics::Found;
use crate::physics::gravity::{DiskGravity, SelfGravity};
use crate::setup::{Coupling, GasMode, Setup};

#[rustfmt::skip]
pub const KEYS: &[(&str, Key)] = &[
    ("", key("planet", List(&Table(PLANET)), Is("[]"),
        "Planets, in a disk with an inward gravity or in a box. The grid needs its first axis, and phi or y.")),
];

#[rustfmt::skip]
const PLANET: &[Key] = &[
    key("mass", Number, Required, "GM."),
    key("softening", Number, Required, "The length over which the potential is smoothed."),
    key("ramp_time", Number, Is("0"), "The time over which the mass grows from zero."),
    key("radius", Number, Means("none"), "In a disk: the semi-major axis."),
    key("phase", Number, Is("0"), "The azimuth at time 0."),
    key("eccentricity", Number, Is("0"), "Below 1."),
    key("inclination", Number, Is("0"), "In radians, as are the next two. It needs a vertical axis."),
    key("periapsis", Number, Is("0"), "The angle from the ascending node to the periapsis."),
    key("node", Number, Is("0"), "The azimuth of the ascending node."),
    key("indirect", Flag, Means("true, and false in a periodic wedge"), "Whether the frame follows the star's reflex motion."),
    key("position", Tuple(&Number, 3), Means("none"), "In a box, in place of `radius`."),
    key("velocity", Tuple(&Number, 3), Is("[0, 0, 0]"), "In a box. It is measured from the shear."),
    key("feels", List(&Word(&["planets", "gas", "dust"])), Is("[]"), "What pulls on it. With nothing, its orbit is fixed."),
    key("release", Number, Is("0"), "The time until which its orbit is held."),
    key("torque_cut", Number, Is("0"), "The share of its Hill radius that is left out of the force on it, and of its torques."),
    key("accretion_radius", Number, Means("none"), "Dust that it binds within this length joins it."),
    key("gas_accretion_time", Number, Means("none"), "The gas within `accretion_radius` joins it over this time."),
];

const DISK_KEYS: [&str; 6] = ["phase", "eccentricity", "inclination", "periapsis", "node", "indirect"];

pub fn read(root: &Node, fields: &FieldReader, setup: &Setup) -> Found {
    let tables = root.get("planet").items();
    let Some(first) = tables.first() else { return gravitation(root, fields, setup, &[]).map(|_| None) };
    let grid = &fields.grid;
    let azimuth = grid.geometry.azimuth();
    if let Some(extra) = tables.get(limits::PLANETS) {
        return Err(
            extra.error(format!("there are {} planets", tables.len()), format!("the limit is {}", limits::PLANETS))
        );
    }
    if let Some(radius) = tables.iter().find_map(|table| table.given("radius")).filter(|_| setup.shearing_box.is_some())
    {
        return Err(radius.error("a planet in a `shearing_box` has no `radius`", "give it a `position` in the box"));
    }
    if let Some(missing) = [0, azimuth].into_iter().find(|&axis| !grid.axes[axis].active) {
        let cause = format!("a `planet` needs the axis `{}`", grid.geometry.axis_names()[missing]);
        return Err(first.error(cause, "add it to [grid]"));
    }
    let all = tables.iter().map(|table| planet(table, fields, setup)).collect::<Result<Vec<_>>>()?;
    if let Some(odd) = all.iter().position(|planet| planet.is_in_box() != all[0].is_in_box()) {
        return Err(
            tables[odd].error("some planets have a `radius`, and some a `position`", "give all the same of the two")
        );
    }
    let are_followed = all.iter().any(|it| it.more != More::default()) || setup.formulas().iter().any(follows_planets);
    if are_followed && setup.has_dust() && setup.scheme.coupling == Coupling::Paper {
        let cause = "with the `paper` coupling, planets must keep to fixed circles: it never has the particles at the middle of a cycle";
        return Err(first.error(cause, "set scheme.coupling = \"stiff\""));
    }
    warn(root, setup, &all);
    let indirect = setup.module::<DiskGravity>().filter(|gravity| gravity.is_indirect);
    let disk_moves_star = indirect.map_or([false; 2], |gravity| [gravity.of_gas, gravity.of_dust]);
    Ok(Some(Arc::new(Planets { g: gravitation(root, fields, setup, &all)?, all, are_followed, disk_moves_star })))
}

/// Zero if no planet needs it.
fn gravitation(root: &Node, fields: &FieldReader, setup: &Setup, planets: &[Planet]) -> Result<f64> {
    let given = root.given_at("gravity.G");
    let number = given.map(|node| fields.scope.number(node, Bound::Positive)).transpose()?;
    let of_disk = setup.module::<DiskGravity>().map(|gravity| gravity.g);
    let of_self_gravity = setup.module::<SelfGravity>().map(|gravity| gravity.g).or(of_disk);
    if let Some((node, other)) = given.zip(of_self_gravity).filter(|&(_, other)| Some(other) != number) {
        return Err(node.error(format!("`gravity.G` differs from `self_gravity.G`, which is {other}"), "remove it"));
    }
    if let Some((node, of_units)) = given.zip(setup.units.and_then(|units| units.value_of("G")))
        && number.is_some_and(|number| (number / of_units - 1.0).abs() > 0.01)
    {
        node.warn(&format!("in the [units] G is {}; leave the key out to use that", rounded(of_units)));
    }
    let needs = |planet: &Planet| planet.more.feels.contains(&true) || planet.more.accretion_radius > 0.0;
    let Some(needy) = planets.iter().position(needs) else {
        given.inspect(|node| node.warn("`gravity.G` has no effect unless a planet feels or accretes gas or dust"));
        return Ok(0.0);
    };
    number.or(of_self_gravity).or(setup.units.and_then(|units| units.value_of("G"))).ok_or_else(|| {
        let help = "give `G` in [gravity]; it is 1 if the star's mass is the unit of mass, and `central_mass = 1`";
        root.get("planet").items()[needy]
            .error("a planet that feels or accretes gas or dust needs the constant G", help)
    })
}

fn planet(table: &Node, fields: &FieldReader, setup: &Setup) -> Result<Planet> {
    let number = |name, bound| fields.scope.number(table.get(name), bound);
    let mut planet = Planet {
        mass: number("mass", Bound::NonNegative)?,
        radius: 0.0,
        softening: number("softening", Bound::Positive)?,
        ramp_time: number("ramp_time", Bound::NonNegative)?,
        birth: 0.0,
        phase: number("phase", Bound::Finite)?,
        omega: setup.shearing_box.map_or(0.0, |frame| frame.omega),
        indirect: false,
        more: exchanges(table, fields, setup)?,
    };
    if table.one_of(&["radius", "position"])?.name() == "position" {
        planet.more.place = Some(place(table, fields, setup)?);
        return Ok(planet);
    }
    table.refuse_idle(&["velocity"], "beside `radius`")?;
    if !fields.grid.geometry.is_curved() && planet.more.feels[0] {
        let cause = "a planet with a `radius` cannot feel the gas in a Cartesian grid, which has no rings to take the mean density from";
        return Err(table.get("feels").error(cause, "use a cylindrical or spherical grid"));
    }
    planet.radius = number("radius", Bound::Positive)?;
    planet.omega = frequency(table, fields.grid.geometry, &setup.gravity, &planet)?;
    planet.indirect = table.given("indirect").map_or(fields.grid.wedge().is_none(), Node::flag);
    planet.more.shape = shape(table, fields, setup)?;
    Ok(planet)
}

fn frequency(table: &Node, geometry: Geometry, gravity: &[Formula; 3], planet: &Planet) -> Result<f64> {
    let Planet { mass, radius, phase, .. } = *planet;
    let outward = match geometry {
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
    Ok((-outward / radius + mass / radius.powi(3)).sqrt())
}

/// Why a planet must keep to the midplane, if it must.
fn flatness(setup: &Setup) -> Option<&'static str> {
    match setup.grid.axes[3 - setup.grid.geometry.azimuth()].active {
        false => Some("a grid without a vertical axis"),
        true => setup.is_mirrored().then_some("a disk that is mirrored there"),
    }
}

fn shape(table: &Node, fields: &FieldReader, setup: &Setup) -> Result<Shape> {
    let number = |name, bound| fields.scope.number(table.get(name), bound);
    let shape = Shape {
        eccentricity: number("eccentricity", Bound::NonNegative)?,
        inclination: number("inclination", Bound::Finite)?,
        periapsis: number("periapsis", Bound::Finite)?,
        node: number("node", Bound::Finite)?,
    };
    if shape.eccentricity >= 1.0 {
        return Err(table.get("eccentricity").error("the orbit is not bound", "give an eccentricity below 1"));
    }
    if shape.inclination.abs() > std::f64::consts::PI {
        return Err(table.get("inclination").error("the inclination is more than pi", "give it in radians"));
    }
    match flatness(setup).filter(|_| shape.inclination != 0.0) {
        Some(grid) => {
            Err(table.get("inclination").error(format!("a planet cannot leave the midplane of {grid}"), "remove it"))
        }
        None => Ok(shape),
    }
}

fn place(table: &Node, fields: &FieldReader, setup: &Setup) -> Result<[[f64; 3]; 2]> {
    if fields.grid.geometry.is_curved() {
        return Err(table.get("position").error("`position` is for a planet in a box", "in a disk, give its `radius`"));
    }
    table.refuse_idle(&DISK_KEYS, "beside `position`")?;
    if setup.shearing_box.is_none() {
        table.refuse_idle(&["torque_cut"], "without a [shearing_box], which sets the Hill radius")?;
    }
    let vector = |name: &str| {
        let parts: [f64; 3] = each(table.get(name), |part| fields.scope.number(part, Bound::Finite))?;
        match flatness(setup).filter(|_| parts[2] != 0.0) {
            Some(grid) => Err(table
                .get(name)
                .error(format!("a planet cannot leave the midplane of {grid}"), "make its third part 0")),
            None => Ok(parts),
        }
    };
    Ok([vector("position")?, vector("velocity")?])
}

/// What it feels, and what it accretes.
fn exchanges(table: &Node, fields: &FieldReader, setup: &Setup) -> Result<More> {
    let number = |name, bound| fields.scope.number(table.get(name), bound);
    let optional = |name| table.given(name).map(|_| number(name, Bound::Positive)).transpose();
    let feels = |word: &str| table.get("feels").items().iter().find(|item| item.is(word));
    if let Some(item) = feels("dust").filter(|_| !setup.has_dust()) {
        item.warn("the planet is to feel the dust, and the run has none");
    }
    if table.get("feels").items().is_empty() {
        table.warn_idle(&["release"], "on a planet that feels nothing");
    }
    if table.given("accretion_radius").is_none() {
        table.refuse_idle(&["gas_accretion_time"], "without `accretion_radius`")?;
    } else if !setup.has_dust() && table.given("gas_accretion_time").is_none() {
        table.refuse_idle(&["accretion_radius"], "without dust or `gas_accretion_time`")?;
    }
    if setup.gas.mode != GasMode::Evolving {
        table.refuse_idle(&["gas_accretion_time"], "on frozen gas")?;
    }
    Ok(More {
        feels_planets: feels("planets").is_some(),
        feels: ["gas", "dust"].map(|word| feels(word).is_some()),
        release: number("release", Bound::NonNegative)?,
        torque_cut: number("torque_cut", Bound::NonNegative)?,
        accretion_radius: optional("accretion_radius")?.unwrap_or(0.0),
        gas_rate: optional("gas_accretion_time")?.map_or(0.0, f64::recip),
        ..More::default()
    })
}

fn warn(root: &Node, setup: &Setup, planets: &[Planet]) {
    let (grid, tables) = (&setup.grid, root.get("planet").items());
    if grid.geometry.is_curved() && !grid.axes[grid.geometry.azimuth()].is_periodic() {
        tables[0].warn("phi is not periodic, so the planet leaves the grid on each orbit");
    }
    if let Some(table) =
        tables.iter().find(|table| grid.wedge().is_some() && table.given("indirect").is_some_and(Node::flag))
    {
        table.warn("a periodic wedge repeats the planet, so the star has no reflex motion; set indirect = false");
    }
    planets.iter().zip(tables).for_each(|(planet, table)| warn_of_lengths(table, setup, planet));
    if grid.end_in_midplane().is_some() && !setup.is_mirrored() {
        tables[0].warn(
            "the grid ends in the midplane, so each torque in diagnostics.csv is that of half a disk; \
             for the whole, make that end `reflecting`",
        );
    }
    if let Some(node) = root.given_at("scheme.slow_sound").filter(|_| setup.scheme.slow_sound.is_some()) {
        node.warn("a planet's wake is a sound wave, so its shape and its torque are wrong with slow sound");
    }
}

fn warn_of_lengths(table: &Node, setup: &Setup, planet: &Planet) {
    let (grid, mut place) = (&setup.grid, [planet.radius, 0.0, 0.0]);
    place[3 - grid.geometry.azimuth()] = grid.geometry.midplane();
    let place = planet.more.place.map_or(place, |[position, _]| position);
    let is_outside = |a: usize| !(grid.axes[a].range[0]..=grid.axes[a].range[1]).contains(&place[a]);
    if planet.more != More::default() && grid.active_axes().any(|a| (a == 0 || planet.is_in_box()) && is_outside(a)) {
        table.warn("the planet starts outside the grid");
    }
    if planet.more.torque_cut > 2.0 {
        table
            .get("torque_cut")
            .warn("`torque_cut` is a share of the Hill radius, such as 0.8; this leaves out far more");
    }
    let place = [place[0].clamp(grid.axes[0].range[0], grid.axes[0].range[1]), place[1], place[2]];
    let cell = grid.active_axes().map(|a| grid.cell_lengths(place)[a]).fold(0.0, f64::max);
    if setup.gas.mode == GasMode::Evolving && planet.mass > 0.0 && planet.softening < 0.5 * cell {
        table.warn(&format!(
            "the softening is under half of a cell, which is {cell:.3e} long there, so the gas's torque depends on \
             the grid and the scheme; add cells, or soften more"
        ));
    }
    let height = setup.gas.sound_speed.at(place) / planet.omega;
    if planet.more.feels[0] && height < 1.5 * cell {
        table.warn(&format!(
            "the gas's scale height is {} cells at the planet, so its migration is far from right; give it 4 or more",
            rounded(height / cell)
        ));
    }
    if planet.more.gas_rate > 0.0 && planet.more.accretion_radius < cell {
        table.get("accretion_radius").warn(&format!(
            "the accretion radius is under a cell, which is {cell:.3e} long there, so the gas that joins the planet depends on the grid"
        ));
    }
    let hill = (planet.mass / (3.0 * planet.omega.powi(2))).cbrt();
    if setup.has_dust() && planet.more.accretion_radius > 0.0 && planet.softening > 0.7 * hill {
        table.get("softening").warn(&format!(
            "the Hill radius is {}, so with this softening the planet binds little dust or none; soften less",
            rounded(hill)
        ));
    }
}
