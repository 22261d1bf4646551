//! Some particles, put together again where the faces of the box cut them.

use super::space::Space;
use super::vector::{Vector, distance_squared, weighted_mean};
use crate::results::ParticleArrays;

#[derive(Clone, Copy)]
pub struct Member {
    /// In the snapshot.
    pub index: u32,
    pub mass: f64,
    /// From the body's origin.
    pub offset: Vector,
    /// In a frame that does not rotate.
    pub velocity: Vector,
}

pub struct Body {
    pub origin: Vector,
    pub members: Vec<Member>,
}

/// Members taken as one point.
#[derive(Clone, Copy)]
pub struct Bulk {
    pub mass: f64,
    pub offset: Vector,
    pub velocity: Vector,
}

impl Member {
    pub fn new(space: &Space, particles: &ParticleArrays, origin: Vector, index: u32) -> Self {
        let offset = space.separation(origin, particles.position[index as usize].into());
        let velocity = space.inertial_velocity(offset, particles.velocity[index as usize].into());
        Self { index, mass: particles.mass[index as usize], offset, velocity }
    }
}

impl Bulk {
    pub fn of<'a>(members: impl Iterator<Item = &'a Member> + Clone) -> Self {
        let (mass, offset) = weighted_mean(members.clone().map(|member| (member.mass, member.offset)));
        Self { mass, offset, velocity: weighted_mean(members.map(|member| (member.mass, member.velocity))).1 }
    }

    /// Per unit of the member's mass.
    pub fn kinetic_energy(&self, member: &Member) -> f64 {
        0.5 * distance_squared(member.velocity, self.velocity)
    }
}

impl Body {
    pub fn bulk(&self) -> Bulk {
        Bulk::of(self.members.iter())
    }

    pub fn mass(&self) -> f64 {
        self.members.iter().map(|member| member.mass).sum()
    }

    /// It may lie outside the box.
    pub fn centre(&self, bulk: &Bulk) -> Vector {
        self.origin + bulk.offset
    }

    /// The root of the mean squared distance from the centre, by mass.
    pub fn rms_radius(&self, bulk: &Bulk) -> f64 {
        let moments = self.members.iter().map(|member| member.mass * distance_squared(member.offset, bulk.offset));
        (moments.sum::<f64>() / bulk.mass).sqrt()
    }

    pub fn outer_radius(&self, bulk: &Bulk) -> f64 {
        self.members.iter().map(|member| distance_squared(member.offset, bulk.offset)).fold(0.0, f64::max).sqrt()
    }

    /// Measured from the shear, as in the snapshot.
    pub fn drift(&self, particles: &ParticleArrays) -> Vector {
        weighted_mean(self.members.iter().map(|member| (member.mass, particles.velocity[member.index as usize].into())))
            .1
    }

    /// The angular momentum about the centre.
    pub fn spin(&self, bulk: &Bulk) -> Vector {
        self.members.iter().fold(Vector::zeros(), |sum, member| {
            sum + member.mass * (member.offset - bulk.offset).cross(&(member.velocity - bulk.velocity))
        })
    }
}
