//! What grains need to know of the disk around them: its orbits, and whether the grid averages over its height.

use super::ShearingBox;
use crate::formula::Formula;
use crate::keys::{Node, expand};
use crate::mesh::{Geometry, Grid, POSITION};

#[derive(Clone, Debug)]
pub struct Disk {
    /// The orbital frequency, in a shearing box or under a central gravity.
    pub omega: Option<Formula>,
    /// Whether it has orbits and no vertical axis, so that its densities are surface densities.
    pub is_thin: bool,
}

impl Disk {
    pub fn new(grid: &Grid, frame: Option<ShearingBox>, gravity: &[Formula; 3]) -> Self {
        let is_drawn_in = grid.geometry.is_curved() && grid.axes[0].active && gravity[0].constant() != Some(0.0);
        let omega = match frame {
            Some(frame) => (frame.omega != 0.0).then(|| Formula::number(frame.omega.abs())),
            None => is_drawn_in.then(|| expand("sqrt(-g/x1)", &[("g", star_pull(grid, &gravity[0]))])),
        };
        // Even without theta, a spherical grid's cells have a volume.
        Self { is_thin: omega.is_some() && grid.geometry != Geometry::Spherical && !grid.axes[2].active, omega }
    }

    /// Omega, if the grains of this `[[dust]]` table take the densities for surface densities.
    pub fn thin_for(&self, table: &Node) -> Option<&Formula> {
        self.omega.as_ref().filter(|_| self.is_thin && table.given("thin").is_none_or(Node::flag))
    }

    /// Omega times the stopping time of a grain that does not slip.
    pub fn stokes(&self, drag_rate: &Formula) -> Option<Formula> {
        self.omega.as_ref().map(|omega| omega / drag_rate.substitute(&[("dv", Formula::number(0.0))]))
    }
}

/// The median at three azimuths, which leaves out a companion that is written into `[gravity]`.
fn star_pull(grid: &Grid, radial: &Formula) -> Formula {
    let azimuth = grid.geometry.azimuth();
    if !radial.uses(POSITION[azimuth]) {
        return radial.clone();
    }
    let at = |(name, share): (&'static str, f64)| {
        let angle = grid.axes[azimuth].range[0] + share * grid.axes[azimuth].length();
        (name, radial.substitute(&[(POSITION[azimuth], Formula::number(angle))]))
    };
    expand("max(min(a, b), min(max(a, b), c))", &[("a", 1.0 / 6.0), ("b", 0.5), ("c", 5.0 / 6.0)].map(at))
}
