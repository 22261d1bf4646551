//! Between the elements of an orbit, and a position and velocity.

use nalgebra::Rotation3;

use super::Planet;
use crate::physics::bodies::Vector;
use crate::setup::ShearingBox;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Shape {
    pub eccentricity: f64,
    pub inclination: f64,
    /// Measured from the node.
    pub periapsis: f64,
    pub node: f64,
}

impl Planet {
    /// G times the mass that it orbits and its own.
    pub fn attraction(&self) -> f64 {
        self.omega.powi(2) * self.radius.powi(3)
    }

    /// The position and the velocity on the config's ellipse, at an azimuth.
    pub fn on_ellipse(&self, azimuth: f64) -> [Vector; 2] {
        let Shape { eccentricity, inclination, periapsis, node } = self.more.shape;
        let (across, along) = (azimuth - node).sin_cos();
        let from_node = (across * inclination.cos().signum()).atan2(along * inclination.cos().abs());
        let (sine, cosine) = (from_node - periapsis).sin_cos();
        let latus = self.radius * (1.0 - eccentricity.powi(2));
        let speed = (self.attraction() / latus).sqrt();
        let turn = Rotation3::from_axis_angle(&Vector::z_axis(), node)
            * Rotation3::from_axis_angle(&Vector::x_axis(), inclination)
            * Rotation3::from_axis_angle(&Vector::z_axis(), from_node);
        let velocity = speed * Vector::new(eccentricity * sine, 1.0 + eccentricity * cosine, 0.0);
        [turn * Vector::x() * (latus / (1.0 + eccentricity * cosine)), turn * velocity]
    }
}

/// The semi-major axis, the eccentricity and the inclination, about a GM.
pub fn elements([position, velocity]: [Vector; 2], attraction: f64) -> [f64; 3] {
    let spin = position.cross(&velocity);
    let eccentricity = velocity.cross(&spin) / attraction - position.normalize();
    [
        1.0 / (2.0 / position.norm() - velocity.norm_squared() / attraction),
        eccentricity.norm(),
        spin.xy().norm().atan2(spin.z),
    ]
}

/// Their like in a shearing box, as lengths: the x of the guiding centre, and the radial and vertical amplitudes about it.
pub fn epicycle([position, velocity]: [Vector; 2], ShearingBox { omega, q, .. }: ShearingBox) -> [f64; 3] {
    let vertical = position.z.hypot(velocity.z / omega);
    if q >= 2.0 {
        return [position.x, 0.0, vertical];
    }
    let offset = (velocity.y + q * omega * position.x) / ((2.0 - q) * omega);
    [position.x + offset, offset.hypot(velocity.x / (omega * (4.0 - 2.0 * q).sqrt())), vertical]
}
