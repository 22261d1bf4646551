//! A snapshot's sinks as clumps, and the binaries among them.

use super::finder::Clump;
use super::space::Space;
use super::vector::Vector;
use crate::results::SavedSink;

/// What a sink has beyond a [`Clump`].
#[derive(Clone, Copy)]
pub struct Sink {
    pub id: u64,
    pub birth_time: f64,
    pub birth_mass: f64,
    pub binary: Option<Binary>,
}

/// The orbit that two sinks would keep without the tide and without all others.
#[derive(Clone, Copy)]
pub struct Binary {
    /// The id of the other.
    pub partner: u64,
    pub semi_major_axis: f64,
    pub eccentricity: f64,
    /// To the disk, in radians: below pi/2 it is prograde.
    pub inclination: f64,
}

/// Their energy and their orbit, if they are bound, and lie within their Hill radius as their semi-major axis does.
fn bound(space: &Space, own: &SavedSink, other: &SavedSink) -> Option<(f64, Binary)> {
    let (apart, mass) = (space.separation(own.position.into(), other.position.into()), own.mass + other.mass);
    let velocity = space.inertial_velocity(apart, Vector::from(other.velocity) - Vector::from(own.velocity));
    let (attraction, spin) = (space.g * mass, apart.cross(&velocity));
    let semi_major_axis = 1.0 / (2.0 / apart.norm() - velocity.norm_squared() / attraction);
    let is_bound =
        semi_major_axis > 0.0 && space.hill_radius(mass).is_none_or(|hill| semi_major_axis.max(apart.norm()) < hill);
    is_bound.then(|| {
        let eccentricity = (velocity.cross(&spin) / attraction - apart.normalize()).norm();
        let binary =
            Binary { partner: other.id, semi_major_axis, eccentricity, inclination: spin.xy().norm().atan2(spin.z) };
        (-own.mass * other.mass / semi_major_axis, binary)
    })
}

/// The heaviest first. A binary is two sinks that bind each other more than either binds any other.
pub fn list(space: &Space, mut saved: Vec<SavedSink>) -> (Vec<Clump>, Vec<Sink>) {
    saved.sort_by(|a, b| b.mass.total_cmp(&a.mass));
    let closest = |own: &SavedSink| {
        let others = saved.iter().enumerate().filter(|(_, other)| other.id != own.id);
        others
            .filter_map(|(place, other)| Some((place, bound(space, own, other)?)))
            .min_by(|a, b| a.1.0.total_cmp(&b.1.0))
    };
    let closest: Vec<_> = saved.iter().map(closest).collect();
    let described = |(place, sink): (usize, &SavedSink)| {
        let SavedSink { id, mass, position, velocity, spin, birth_time, birth_mass } = *sink;
        let mutual = closest[place].filter(|&(other, _)| closest[other].is_some_and(|(back, _)| back == place));
        let hill_radius = space.hill_radius(mass);
        (
            Clump {
                mass,
                position,
                velocity,
                hill_radius,
                outer_radius: 0.0,
                spin,
                peak_density: f64::NAN,
                ids: Vec::new(),
            },
            Sink { id, birth_time, birth_mass, binary: mutual.map(|(_, (_, binary))| binary) },
        )
    };
    saved.iter().enumerate().map(described).unzip()
}
