//! Where a field's two coordinates lie on the page.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::Scale;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Projection {
    /// Two lengths in their true proportion. A very thin domain is stretched, and says by how much.
    #[default]
    Rectangle,
    /// The same, but a long domain is cut into strips, one below the other.
    Strips,
    /// Two unlike quantities, such as time and height, in a box of fixed proportion.
    Diagram,
    /// Radius and azimuth, from above.
    Polar,
    /// Radius and colatitude, from the side.
    Meridional,
}

impl Projection {
    pub(super) fn is_wedge(self) -> bool {
        matches!(self, Self::Polar | Self::Meridional)
    }

    pub fn to_page(self, [first, second]: [f64; 2]) -> [f64; 2] {
        match self {
            Self::Polar => [first * second.cos(), first * second.sin()],
            Self::Meridional => [first * second.sin(), first * second.cos()],
            _ => [first, second],
        }
    }

    /// A wedge's radius and angle, the latter within one turn after `first_angle`.
    pub(super) fn radius_and_angle(self, [x, y]: [f64; 2], first_angle: f64) -> [f64; 2] {
        let angle = if self == Self::Polar { y.atan2(x) } else { x.atan2(y) };
        [x.hypot(y), first_angle + (angle - first_angle).rem_euclid(TAU)]
    }

    /// The ranges on the page that hold the given ranges of the coordinates.
    pub(super) fn bounds(self, [radii, angles]: [[f64; 2]; 2]) -> [[f64; 2]; 2] {
        if !self.is_wedge() {
            return [radii, angles];
        }
        // A wedge reaches furthest at its corners, or where it crosses an axis of the page.
        let crossings = (0..4).map(|n| ((angles[0] / FRAC_PI_2).ceil() + f64::from(n)) * FRAC_PI_2);
        let outermost = crossings.filter(|&angle| angle < angles[1]).chain(angles);
        let points: Vec<_> = outermost.flat_map(|angle| radii.map(|radius| self.to_page([radius, angle]))).collect();
        [0, 1].map(|a| Scale::Linear.extent(points.iter().map(|point| point[a])).unwrap_or([0.0, 1.0]))
    }
}
