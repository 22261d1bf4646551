//! A planet's pull, as formulas of the position and the time.

use super::Planet;
use crate::declaration::{INPUTS, Input, PLANET_INPUTS, built_in};
use crate::formula::Formula;
use crate::mesh::{Geometry, Grid};
use crate::setup::Setup;

/// A planet as seen from a point, along the grid's axes there.
pub struct Sight {
    pub planet: Planet,
    /// GM, before the ramp.
    pub whole_mass: Formula,
    /// The star's acceleration, per unit of that.
    reflex: [Formula; 3],
    /// Measured from the shear.
    pub velocity: [Formula; 3],
    /// From the planet to the point.
    apart: [Formula; 3],
    /// The square of the softened distance.
    pub squared: Formula,
}

/// The coordinates of the axes that the grid leaves out.
fn left_out(grid: &Grid) -> impl Iterator<Item = (&'static str, Formula)> {
    (0..3).filter(|&a| !grid.axes[a].active).map(|a| (INPUTS[a], Formula::number(grid.axes[a].middle())))
}

/// A Cartesian vector's parts along the grid's axes at a point, or at another azimuth than the point's.
pub fn along_axes(grid: &Grid, [x, y, z]: [Formula; 3], azimuth: Option<&Formula>) -> [Formula; 3] {
    let parts = match grid.geometry {
        Geometry::Cartesian => ["X", "Y", "Z"],
        Geometry::Cylindrical => ["X*cos(p) + Y*sin(p)", "Y*cos(p) - X*sin(p)", "Z"],
        Geometry::Spherical => [
            "sin(x2)*(X*cos(p) + Y*sin(p)) + cos(x2)*Z",
            "cos(x2)*(X*cos(p) + Y*sin(p)) - sin(x2)*Z",
            "Y*cos(p) - X*sin(p)",
        ],
    };
    let azimuth = azimuth.cloned().unwrap_or(Formula::variable(INPUTS[grid.geometry.azimuth()]));
    let names: Vec<_> = [("X", x), ("Y", y), ("Z", z), ("p", azimuth)].into_iter().chain(left_out(grid)).collect();
    parts.map(|text| built_in(text, &names))
}

/// The whole periods to take from a difference, to leave the least.
fn laps(difference: &Formula, period: f64) -> Formula {
    built_in("floor(d/L + 0.5)", &[("d", difference.clone()), ("L", Formula::number(period))])
}

/// From a place to the nearest image of a point, in a Cartesian grid.
fn apart_in_box(setup: &Setup, place: &[Formula; 3]) -> [Formula; 3] {
    let (axes, fixed) = (&setup.grid.axes, Vec::from_iter(left_out(&setup.grid)));
    let mut apart = [0, 1, 2].map(|a| Formula::variable(INPUTS[a]).substitute(&fixed) - &place[a]);
    for a in setup.grid.active_axes().filter(|&a| axes[a].is_periodic()) {
        let laps = laps(&apart[a], axes[a].length());
        apart[a] = &apart[a] - Formula::number(axes[a].length()) * &laps;
        if a == 0 && setup.is_shear_periodic() {
            apart[1] =
                &apart[1] + Formula::number(axes[1].length()) * Formula::variable(INPUTS[Input::Slide as usize]) * laps;
        }
    }
    apart
}

fn squares(start: f64, parts: &[Formula; 3]) -> Formula {
    parts.iter().fold(Formula::number(start * start), |sum, part| sum + part * part)
}

impl Sight {
    /// Of a planet on the path that the host has foreseen.
    pub fn followed(setup: &Setup, number: usize, planet: &Planet) -> Self {
        let (grid, input) =
            (&setup.grid, |k: usize| Formula::variable(INPUTS[Input::Planet as usize + PLANET_INPUTS * number + k]));
        let (place, mut velocity) = ([0, 1, 2].map(input), [3, 4, 5].map(input));
        if let Some(frame) = setup.shearing_box {
            velocity[1] = &velocity[1] + Formula::number(frame.q * frame.omega) * &place[0];
        }
        // A periodic wedge repeats the planet, and each point feels the nearest image.
        let azimuth = grid.wedge().map(|period| {
            let here = Formula::variable(INPUTS[grid.geometry.azimuth()]);
            let own = built_in("atan2(Y, X)", &[("X", place[0].clone()), ("Y", place[1].clone())]);
            &here - Formula::number(period) * laps(&(&here - own), period)
        });
        let towards = along_axes(grid, place.clone(), azimuth.as_ref());
        let point = ["x1", "0", if grid.geometry == Geometry::Cylindrical { "x3" } else { "0" }];
        let apart = match grid.geometry {
            Geometry::Cartesian => apart_in_box(setup, &place),
            _ => [0, 1, 2].map(|a| built_in(point[a], &Vec::from_iter(left_out(grid))) - &towards[a]),
        };
        // The softening lets a planet lie at the star that it has hit.
        let falling = built_in("d^-1.5", &[("d", squares(1e-6 * planet.softening.max(planet.radius), &place))]);
        Self {
            planet: *planet,
            whole_mass: input(6),
            reflex: towards.map(|part| part * &falling),
            velocity: along_axes(grid, velocity, azimuth.as_ref()),
            squared: squares(planet.softening, &apart),
            apart,
        }
    }

    /// Of a planet on a fixed circle.
    pub fn circling(setup: &Setup, number: usize, planet: &Planet) -> Self {
        let (grid, Planet { radius, softening, phase, .. }) = (&setup.grid, *planet);
        let mut angle = Formula::variable(INPUTS[Input::OrbitAngle as usize + number]) + Formula::number(phase);
        if let Some(period) = grid.wedge() {
            // A periodic wedge repeats the planet, and each point feels the nearest image.
            let here = Formula::variable(INPUTS[grid.geometry.azimuth()]);
            angle =
                built_in("p + L*floor((x - p)/L + 0.5)", &[("p", angle), ("x", here), ("L", Formula::number(period))]);
        }
        let mut names = vec![("angle", angle), ("a", Formula::number(radius))];
        names.extend(left_out(grid));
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

        let heading = towards.map(|text| built_in(text, &[]).derivative("angle").substitute(&names));
        Self {
            planet: *planet,
            whole_mass: Formula::number(planet.mass),
            reflex: towards.map(|text| Formula::number(radius.powi(-2)) * built_in(text, &names)),
            velocity: heading.map(|part| Formula::number(radius * planet.omega) * part),
            squared: squares(softening, &apart),
            apart,
        }
    }

    /// The acceleration towards the planet, along the grid's axes; with the star's reflex motion if `indirect`.
    pub fn pull(&self, indirect: bool) -> [Formula; 3] {
        let (strength, direct) = (self.mass(), built_in("d^-1.5", &[("d", self.squared.clone())]));
        let reflex = Formula::number(indirect.into());
        std::array::from_fn(|a| -(&strength * &(&self.apart[a] * &direct + &reflex * &self.reflex[a])))
    }

    /// GM, as it ramps up.
    pub fn mass(&self) -> Formula {
        let Planet { ramp_time, birth, .. } = self.planet;
        let ramp = if ramp_time > 0.0 { "sin(pi/2*min((time - birth)/T, 1))^2" } else { "1" };
        &self.whole_mass * built_in(ramp, &[("T", Formula::number(ramp_time)), ("birth", Formula::number(birth))])
    }
}
