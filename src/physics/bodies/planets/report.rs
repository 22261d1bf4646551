//! What a run says of its planets, in diagnostics, warnings and snapshots, and how it takes them from a snapshot.

use std::f64::consts::TAU;

use super::motion::{Body, Dynamics, on_grid};
use super::orbit::{Shape, elements, epicycle};
use super::{Planet, Planets};
use crate::amounts::rounded;
use crate::declaration::ColumnPlace;
use crate::mesh::Grid;
use crate::model::Model;
use crate::physics::bodies::Vector;
use crate::setup::{BodyArrays, Setup};

/// Each group has its columns for one planet after another.
pub const COLUMNS: [(ColumnPlace, &[&str]); 3] = [
    (ColumnPlace::BeforeUsers, &["torque_gas", "torque_dust"]),
    (ColumnPlace::AfterCadence, &["azimuth", "x", "y"]),
    (ColumnPlace::Last, &["z", "vx", "vy", "vz", "mass", "a", "e", "i", "gas_accreted", "dust_accreted"]),
];

/// One planet's columns, but for its torques.
struct Standing {
    azimuth: f64,
    position: Vector,
    /// Measured from the shear.
    velocity: Vector,
    mass: f64,
    elements: [f64; 3],
    accreted: [f64; 2],
}

fn row(torques: &[f64], planets: &[Standing]) -> Vec<f64> {
    let places = planets.iter().flat_map(|it| [it.azimuth, it.position.x, it.position.y]);
    let rest = planets
        .iter()
        .map(|it| [&[it.position.z], it.velocity.as_slice(), &[it.mass], &it.elements, &it.accreted].concat());
    torques.iter().copied().chain(places).chain(rest.flatten()).collect()
}

pub fn circling_row(planets: &[Planet], torques: &[f64], time: f64) -> Vec<f64> {
    let standing = |planet: &Planet| {
        let azimuth = planet.azimuth(time);
        let out = Vector::new(azimuth.cos(), azimuth.sin(), 0.0) * planet.radius;
        let velocity = planet.omega * Vector::z().cross(&out);
        Standing {
            azimuth,
            position: out,
            velocity,
            mass: planet.mass,
            elements: [planet.radius, 0.0, 0.0],
            accreted: [0.0; 2],
        }
    };
    row(torques, &planets.iter().map(standing).collect::<Vec<_>>())
}

fn from_shear(dynamics: &Dynamics, body: &Body) -> Vector {
    body.motion()[1] + dynamics.frame[1] * body.position[0] * Vector::y()
}

pub fn followed_row(dynamics: &Dynamics, setup: &Setup, bodies: &[Body], torques: &[[f64; 2]]) -> Vec<f64> {
    let standing = |(planet, body): (&Planet, &Body)| {
        let position = body.motion()[0];
        // A fixed orbit keeps to the first mass.
        let attraction = planet.attraction() + if planet.is_free(f64::INFINITY) { body.gained } else { 0.0 };
        Standing {
            azimuth: position.y.atan2(position.x).rem_euclid(TAU),
            position,
            velocity: from_shear(dynamics, body),
            mass: planet.mass + body.gained,
            elements: match setup.shearing_box {
                Some(frame) => epicycle(body.motion(), frame),
                None if planet.is_in_box() || body.has_fallen => [0.0; 3],
                None => elements(body.motion(), attraction),
            },
            accreted: body.accreted,
        }
    };
    row(torques.as_flattened(), &dynamics.planets.all.iter().zip(bodies).map(standing).collect::<Vec<_>>())
}

pub fn is_outside(grid: &Grid, body: &Body) -> bool {
    let (x, _) = on_grid(grid.geometry, body.motion()[0]);
    let is_azimuth = |a: usize| grid.geometry.is_curved() && a == grid.geometry.azimuth();
    let mut bounded = grid.active_axes().filter(|&a| !grid.axes[a].is_periodic() && !is_azimuth(a));
    bounded.any(|a| {
        !(grid.axes[a].range[0] - 1e-9 * grid.axes[a].length()..=grid.axes[a].range[1] + 1e-9 * grid.axes[a].length())
            .contains(&x[a])
    })
}

/// Of a planet that has just hit the star or left the grid.
pub fn fate(dynamics: &Dynamics, number: usize, body: &Body, time: f64) -> String {
    let start = format!("at time {} planet {number}", rounded(time));
    if body.has_fallen {
        let radius = rounded(dynamics.fall_radii[number]);
        format!("{start} came within {radius} of the star, and counts as having hit it; its mass now pulls from there")
    } else {
        format!("{start} left the grid; it moves on and still pulls, but feels no gas or dust beyond the grid")
    }
}

/// Those that say where it starts.
fn orbit_keys(planet: &Planet) -> Vec<f64> {
    let Shape { eccentricity, inclination, periapsis, node } = planet.more.shape;
    let of_disk = [planet.radius, eccentricity, inclination, periapsis, node, planet.phase];
    [&of_disk[..], planet.more.place.unwrap_or_default().as_flattened()].concat()
}

/// `given` is the set-up as the config gave it.
pub fn arrays(dynamics: &Dynamics, given: &Setup, bodies: &[Body]) -> BodyArrays {
    let planets = given.module::<Planets>().into_iter().flat_map(|planets| &planets.all);
    BodyArrays::from([
        ("planet_gained".into(), bodies.iter().map(|body| body.gained).collect()),
        ("planet_position".into(), bodies.iter().flat_map(|body| body.position).collect()),
        (
            "planet_velocity".into(),
            bodies.iter().flat_map(|body| <[f64; 3]>::from(from_shear(dynamics, body))).collect(),
        ),
        ("planet_orbit_keys".into(), planets.flat_map(orbit_keys).collect()),
    ])
}

/// A planet as a snapshot has it, with its velocity measured from the shear; and whether its keys were then the same.
fn saved(bodies: &BodyArrays, number: usize, planet: &Planet) -> Option<(Body, bool)> {
    let gained = *bodies.get("planet_gained")?.get(number)?;
    let [position, velocity] = ["planet_position", "planet_velocity"].map(|name| bodies[name].as_chunks().0[number]);
    let has_fallen = !planet.is_in_box() && position == [0.0; 3];
    let keys = orbit_keys(planet);
    let is_same = bodies["planet_orbit_keys"].chunks(keys.len()).nth(number) == Some(&keys);
    Some((Body { position, velocity, gained, has_fallen, ..Body::default() }, is_same))
}

/// Each goes on from the snapshot, unless the keys that say where it starts have been changed.
pub fn first_bodies(dynamics: &Dynamics, model: &Model, time: f64) -> Vec<Body> {
    let (origin, given) = (model.origin(), model.given.module::<Planets>().unwrap_or(&dynamics.planets));
    let first = |(number, planet): (usize, &Planet)| {
        let saved = saved(&origin.bodies, number, &given.all[number]);
        let [position, velocity] =
            planet.more.place.unwrap_or_else(|| planet.on_ellipse(planet.azimuth(time)).map(Into::into));
        let mut body = match saved {
            Some((body, true)) => body,
            _ => Body { position, velocity, gained: saved.map_or(0.0, |(body, _)| body.gained), ..Body::default() },
        };
        body.velocity[1] -= dynamics.frame[1] * body.position[0];
        body
    };
    dynamics.planets.all.iter().enumerate().map(first).collect()
}

/// A warning for each planet that does not go on from a snapshot.
pub fn doubts(planets: &Planets, bodies: &BodyArrays, time: f64) -> Vec<String> {
    let doubt = |(number, planet): (usize, &Planet)| {
        let (body, is_same) = saved(bodies, number, planet)?;
        let place = body.position.map(rounded).join(", ");
        let has_changed = body.gained > 0.0 || (body.motion()[0].norm() / planet.radius - 1.0).abs() > 1e-6;
        match (is_same, planets.are_followed) {
            (true, true) => (has_changed && planet.is_free(f64::INFINITY) && !planet.is_free(time)).then(|| {
format!("planet {number} is held again, until time {}; to let it go on at once, remove its `release`", rounded(planet.more.release))
}),
            (true, false) => has_changed.then(|| {
                format!(
                    "planet {number} starts on its fixed circle with its first mass, and the snapshot left it at ({place}); \
                     to go on from there, give it `feels` or `accretion_radius` again"
                )
            }),
            (false, _) => Some(format!(
                "planet {number} starts where its keys put it, as they have changed, and the snapshot left it at ({place})"
            )),
        }
    };
    planets.all.iter().enumerate().filter_map(doubt).collect()
}
