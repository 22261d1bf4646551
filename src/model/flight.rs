//! Which particles a cycle is too long for: those close to a body or to the axis, and those in steep gravity.
//!
//! Such a particle flies each half of the cycle in short steps under gravity alone, in Cartesian coordinates, and feels
//! the drag between the halves. Both halves are flown at once, so that no bit depends on when a cycle is finished; it
//! deposits where it lands, less the half cycle by which the rings have yet to move.
//! See shaders/dust/flight.wgsl and src/backend/cpu/dust/flight.rs.

use super::formulas::Gravity;
use crate::declaration::{ClosePass, INPUTS, Input, built_in, compile};
use crate::formula::{Formula, Program};
use crate::keys::follows_planets;
use crate::mesh::{Geometry, POSITION, axes_of, cells_between};
use crate::setup::{Coupling, Setup};

/// Radians about the axis that a single kick may cover.
const KICK_ANGLE: f64 = 0.05;
/// Radians about a body in one step of a flight.
pub const STEP_ANGLE: f64 = 0.15;
/// Radians about a body in the config's gravity that a single kick may cover.
const STEEP_ANGLE: f64 = 0.1;

pub struct Flights {
    /// A rate, from the position and the velocity: a particle flies if this times the span is above 1. Then the [`steepness`].
    pub urgency: Program,
    /// The acceleration along each axis, and the steps per unit time that bodies call for. The input `dv` is how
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
    /// See [`Flights::steep_rate`]: per unit of the drag rate, and of the root of the steepness.
    pub const STEEP_PACES: [f64; 2] = [1.1 / Self::MOST_DRAG, 1.0 / 170.0];

    /// A particle in steep gravity counts as crossing this many cells in unit time. The cycle is then short enough for it to fly,
    /// or for its terminal speed to change little; and a flight's steps, whose number is limited, cover a third of a radian at most.
    pub fn steep_rate(steepness: f64, drag_rate: f64) -> f64 {
        (steepness / drag_rate).min(Self::STEEP_PACES[0] * drag_rate).max(Self::STEEP_PACES[1] * steepness.sqrt())
    }

    /// None if no particle could need one.
    pub(super) fn new(setup: &Setup, gravity: &Gravity, close_passes: &[ClosePass]) -> Option<Self> {
        let grid = &setup.grid;
        let meets_axis = grid.touches_axis() || (grid.geometry.is_curved() && grid.axes[0].range[0] == 0.0);
        let may_shorten = setup.time.step.is_none() && setup.scheme.coupling != Coupling::Paper;
        let larger = |a: Formula, b: Formula| built_in("max(a, b)", &[("a", a), ("b", b)]);
        let steep = (may_shorten && !setup.species.is_empty()).then(|| steepness(setup, &gravity.given)).flatten();
        let of_bodies = close_passes.iter().filter(|_| may_shorten).filter_map(|pass| pass.steepness.clone());
        let steepest = steep.clone().into_iter().chain(of_bodies).reduce(larger);

        if setup.species.is_empty() || (close_passes.is_empty() && !meets_axis && steep.is_none()) {
            return None;
        }
        let (mut urgency, mut pace) = (Formula::number(0.0), Formula::number(0.0));
        let mut range = [f64::INFINITY, f64::NEG_INFINITY];
        for pass in close_passes {
            urgency = larger(urgency, pass.urgency.clone());
            pace = larger(pace, pass.pace.clone());
            range = [range[0].min(pass.range[0]), range[1].max(pass.range[1])];
        }
        if meets_axis {
            let sweep = match grid.geometry {
                Geometry::Spherical => "sqrt((v1*sin(x2) + v2*cos(x2))^2 + v3^2)/(x1*sin(x2))",
                _ => "sqrt(v1^2 + v2^2)/x1",
            };
            urgency = larger(urgency, built_in(sweep, &[]) / Formula::number(KICK_ANGLE));
        }
        if let Some(steepness) = &steep {
            // Radians in unit time about a point mass, which is 2.45 g / T away.
            let names = [("T", steepness.clone()), ("g", norm(&gravity.given))];
            let sweep = "if(T > 0, sqrt(T) + min(sqrt(v1^2 + v2^2 + v3^2)*T/(2.45*g + 1e-30), 10*sqrt(T)), 0)";
            urgency = larger(urgency, built_in(sweep, &names) / Formula::number(STEEP_ANGLE));
            pace = larger(pace, built_in(sweep, &names) / Formula::number(STEP_ANGLE));
        }
        if meets_axis || steep.is_some() || !grid.geometry.is_curved() {
            range = [f64::NEG_INFINITY, f64::INFINITY];
        }

        let ago = Formula::variable(INPUTS[Input::Slip as usize]);
        let earlier =
            |input: usize, rate: f64| (INPUTS[input], Formula::variable(INPUTS[input]) - Formula::number(rate) * &ago);
        let angles =
            (Input::OrbitAngle as usize..).zip(setup.orbits()).map(|(input, orbit)| earlier(input, orbit.omega));
        let times: Vec<_> = angles.chain([earlier(Input::Time as usize, 1.0)]).collect();
        let [g1, g2, g3] = gravity.whole.clone();
        let pull = [g1, g2, g3, pace].map(|output| output.substitute(&times));
        Some(Self {
            urgency: compile(&[urgency, steepest.unwrap_or(Formula::number(0.0))]),
            pull: compile(&pull),
            range,
            meets_axis,
        })
    }
}

fn norm(parts: &[Formula]) -> Formula {
    built_in("sqrt(s)", &[("s", parts.iter().fold(Formula::number(0.0), |sum, part| sum + part * part))])
}

/// The size of the gradient of gravity, beyond the 4 Omega² that any cycle resolves. None if there is no such place.
fn steepness(setup: &Setup, gravity: &[Formula; 3]) -> Option<Formula> {
    let (grid, scale_factors) = (&setup.grid, setup.grid.scale_factor_formulas());
    let slopes = |a: usize| gravity.each_ref().map(|part| part.derivative(POSITION[a]) / &scale_factors[a]);
    let orbit = match setup.shearing_box {
        _ if grid.geometry.is_curved() => norm(gravity) / Formula::variable(POSITION[0]),
        frame => Formula::number(frame.map_or(0.0, |frame| frame.omega.powi(2))),
    };
    let excess = norm(&grid.active_axes().flat_map(slopes).collect::<Vec<_>>()) - Formula::number(4.0) * orbit;
    let (varies, at) = (axes_of(&excess), |cell: [i64; 3]| excess.at(grid.centre(cell)));
    // A small body could hide between the cells' centres, but not without breaking the symmetry about the axis.
    let may_hide =
        varies[grid.geometry.azimuth()] || excess.uses(INPUTS[Input::Time as usize]) || follows_planets(&excess);
    let shape = std::array::from_fn(|a| if varies[a] { grid.axes[a].cells as i64 } else { 1 });
    (may_hide || cells_between([0; 3], shape).any(|cell| at(cell) > 0.0))
        .then(|| built_in("if(T > 0, T, 0)", &[("T", excess.clone())]))
}
