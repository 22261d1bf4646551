//! A planet's pull, as formulas of the position and the time.

use super::Planet;
use crate::declaration::{INPUTS, Input, built_in};
use crate::formula::Formula;
use crate::mesh::{Geometry, Grid};

/// A planet as seen from a point, along the grid's axes there.
pub struct Sight {
    pub planet: Planet,
    /// Unit vectors: from the star to the planet, and along its motion.
    towards: [Formula; 3],
    pub heading: [Formula; 3],
    /// From the planet to the point.
    apart: [Formula; 3],
    /// The square of the softened distance.
    pub squared: Formula,
}

impl Sight {
    pub fn new(grid: &Grid, number: usize, planet: &Planet) -> Self {
        let Planet { radius, softening, phase, .. } = *planet;
        let mut angle = Formula::variable(INPUTS[Input::OrbitAngle as usize + number]) + Formula::number(phase);
        if let Some(period) = grid.wedge() {
            // A periodic wedge repeats the planet, and each point feels the nearest image.
            let here = Formula::variable(INPUTS[grid.geometry.azimuth()]);
            angle =
                built_in("p + L*floor((x - p)/L + 0.5)", &[("p", angle), ("x", here), ("L", Formula::number(period))]);
        }
        let mut names = vec![("angle", angle), ("a", Formula::number(radius))];
        for a in (0..3).filter(|&a| !grid.axes[a].active) {
            names.push((INPUTS[a], Formula::number(grid.axes[a].middle())));
        }
        // The unit vector towards the planet, and the separation from it. Half angles keep that exact close by.
        let (towards, apart) = match grid.geometry {
            Geometry::Cartesian => {
                (["cos(angle)", "sin(angle)", "0"], ["x1 - a*cos(angle)", "x2 - a*sin(angle)", "x3"])
            }
            Geometry::Cylindrical => (
                ["cos(x2 - angle)", "-sin(x2 - angle)", "0"],
                ["x1 - a + 2*a*sin((x2 - angle)/2)^2", "a*sin(x2 - angle)", "x3"],
            ),
            Geometry::Spherical => (
                ["sin(x2)*cos(x3 - angle)", "cos(x2)*cos(x3 - angle)", "-sin(x3 - angle)"],
                ["x1 - a*sin(x2)*cos(x3 - angle)", "-a*cos(x2)*cos(x3 - angle)", "a*sin(x3 - angle)"],
            ),
        };
        let apart = apart.map(|text| built_in(text, &names));
        let squared = apart.iter().fold(Formula::number(softening * softening), |sum, part| sum + part * part);
        let heading = towards.map(|text| built_in(text, &[]).derivative("angle").substitute(&names));
        Self { planet: *planet, towards: towards.map(|text| built_in(text, &names)), heading, apart, squared }
    }

    /// The acceleration towards the planet, along the grid's axes; with the star's reflex motion if `indirect`.
    pub fn pull(&self, indirect: bool) -> [Formula; 3] {
        let (strength, direct) = (self.mass(), built_in("d^-1.5", &[("d", self.squared.clone())]));
        let reflex = Formula::number(if indirect { self.planet.radius.powi(-2) } else { 0.0 });
        std::array::from_fn(|a| -(&strength * &(&self.apart[a] * &direct + &reflex * &self.towards[a])))
    }

    /// GM, as it ramps up.
    pub fn mass(&self) -> Formula {
        let Planet { mass, ramp_time, birth, .. } = self.planet;
        let ramp = if ramp_time > 0.0 { "sin(pi/2*min((time - birth)/T, 1))^2" } else { "1" };
        Formula::number(mass) * built_in(ramp, &[("T", Formula::number(ramp_time)), ("birth", Formula::number(birth))])
    }
}
