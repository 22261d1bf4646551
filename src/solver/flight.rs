//! Which particles a cycle is too long for: those that pass close to a planet or to the axis.
//!
//! Such a particle flies each half of the cycle in short steps under gravity alone, in Cartesian coordinates, and feels
//! the drag between the halves. Both halves are flown at once, so that no bit depends on when a cycle is finished; it
//! deposits where it lands, less the half cycle by which the rings have yet to move.
//! See shaders/dust/flight.wgsl and src/cpu/dust/flight.rs.

use super::formulas::{Gravity, built_in, compile, planet_geometry};
use super::{INPUTS, Input};
use crate::config::Setup;
use crate::formula::{Formula, Program};
use crate::mesh::Geometry;

/// Hill radii from a planet within which a particle may fly.
const HILL_RADII: f64 = 4.0;
/// The error that a single kick may make in the energy, in units of (Hill radius × Omega)².
const KICK_ERROR: f64 = 3e-4;
/// Radians about the axis that a single kick may cover.
const KICK_ANGLE: f64 = 0.05;
/// Radians about a planet in one step of a flight.
const STEP_ANGLE: f64 = 0.15;

pub(crate) struct Flights {
    /// A rate, from the position and the velocity. A particle flies if this times the span is above 1.
    pub urgency: Program,
    /// The acceleration along each axis, and the steps per unit time that the planets call for. The input `dv` is how
    /// long before the other inputs' time.
    pub pull: Program,
    /// No particle flies outside this range of the first coordinate.
    pub range: [f64; 2],
    pub meets_axis: bool,
}

impl Flights {
    /// Past this many stopping times in a cycle, the drag wipes out a kick's error, and must not be split from gravity.
    pub const MOST_DRAG: f64 = 0.5;
    /// In half a cycle.
    pub const MOST_STEPS: u32 = 256;
    /// Radians about the centre in one step.
    pub const ORBIT_ANGLE: f64 = 0.05;

    /// None if no particle could need one.
    pub(super) fn new(setup: &Setup, gravity: &Gravity) -> Option<Self> {
        let grid = &setup.grid;
        let meets_axis = grid.touches_axis() || (grid.geometry.is_curved() && grid.axes[0].range[0] == 0.0);
        if setup.species.is_empty() || setup.shearing_box.is_some() || (setup.planets.is_empty() && !meets_axis) {
            return None;
        }
        let larger = |a: Formula, b: Formula| built_in("max(a, b)", &[("a", a), ("b", b)]);
        let (mut urgency, mut pace) = (Formula::number(0.0), Formula::number(0.0));
        let mut range = [f64::INFINITY, f64::NEG_INFINITY];
        for (number, planet) in setup.planets.iter().enumerate().filter(|(_, planet)| planet.mass > 0.0) {
            let hill = (planet.mass / (3.0 * planet.omega.powi(2))).cbrt();
            let near = planet_geometry(setup, number);
            let slips = (0..3).map(|a| {
                Formula::variable(INPUTS[Input::Velocity as usize + a])
                    - Formula::number(planet.radius * planet.omega) * &near.heading[a]
            });
            let numbers = [
                ("GM", planet.mass),
                ("reach", (HILL_RADII * hill).powi(2) + planet.softening.powi(2)),
                ("error", 24.0 * KICK_ERROR * (hill * planet.omega).powi(2)),
                ("turn", STEP_ANGLE),
            ];
            let mut names = numbers.map(|(name, value)| (name, Formula::number(value))).to_vec();
            names.push(("vv", slips.fold(Formula::number(0.0), |sum, slip| sum + &slip * &slip)));
            names.push(("dd", near.squared));
            // A kick errs by the potential times the square of the angle swept, over 24.
            let kick = "(dd < reach)*sqrt(GM/sqrt(dd)/error*((vv + GM/sqrt(dd))/dd))";
            urgency = larger(urgency, built_in(kick, &names));
            pace = larger(pace, built_in("sqrt((vv + GM/sqrt(dd))/dd)/turn", &names));
            range = [range[0].min(planet.radius - HILL_RADII * hill), range[1].max(planet.radius + HILL_RADII * hill)];
        }
        if meets_axis {
            let sweep = match grid.geometry {
                Geometry::Spherical => "sqrt((v1*sin(x2) + v2*cos(x2))^2 + v3^2)/(x1*sin(x2))",
                _ => "sqrt(v1^2 + v2^2)/x1",
            };
            urgency = larger(urgency, built_in(sweep, &[]) / Formula::number(KICK_ANGLE));
        }
        if meets_axis || !grid.geometry.is_curved() {
            range = [f64::NEG_INFINITY, f64::INFINITY];
        }

        let ago = Formula::variable(INPUTS[Input::Slip as usize]);
        let earlier =
            |input: usize, rate: f64| (INPUTS[input], Formula::variable(INPUTS[input]) - Formula::number(rate) * &ago);
        let angles =
            (Input::PlanetAngle as usize..).zip(&setup.planets).map(|(input, planet)| earlier(input, planet.omega));
        let times: Vec<_> = angles.chain([earlier(Input::Time as usize, 1.0)]).collect();
        let [g1, g2, g3] = gravity.whole.clone();
        let pull = [g1, g2, g3, pace].map(|output| output.substitute(&times));
        Some(Self { urgency: compile(&[urgency]), pull: compile(&pull), range, meets_axis })
    }
}
