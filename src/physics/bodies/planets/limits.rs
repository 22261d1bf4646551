//! What a planet asks of the steps of the gas and of the particles near it.

use std::f64::consts::FRAC_PI_2;

use super::Planet;
use super::pull::Sight;
use crate::declaration::{ClosePass, INPUTS, Input, built_in};
use crate::formula::Formula;
use crate::mesh::Geometry;
use crate::model::STEP_ANGLE;
use crate::setup::{GasMode, Integrator, Setup};

/// Hill radii from a planet within which a particle may fly.
const HILL_RADII: f64 = 4.0;

/// The error that a single kick may make in the energy, in units of (Hill radius × Omega)².
const KICK_ERROR: f64 = 3e-4;

pub fn close_pass(setup: &Setup, near: &Sight, is_followed: bool) -> ClosePass {
    let planet = &near.planet;
    // A box that does not rotate has no Hill radius, and its width stands for the region.
    let width = setup.grid.axes[0].length() / HILL_RADII;
    let omega = if planet.omega > 0.0 { planet.omega } else { (planet.mass / (3.0 * width.powi(3))).sqrt() };
    let hill = (planet.mass / (3.0 * omega.powi(2))).cbrt();
    let slips = (0..3).map(|a| Formula::variable(INPUTS[Input::Velocity as usize + a]) - &near.velocity[a]);
    let numbers = [
        ("reach", (HILL_RADII * hill).powi(2) + planet.softening.powi(2)),
        ("error", 24.0 * KICK_ERROR * (hill * omega).powi(2)),
        ("turn", STEP_ANGLE),
        ("tide", 4.0 * omega.powi(2)),
    ];
    let mut names = numbers.map(|(name, value)| (name, Formula::number(value))).to_vec();
    names.push(("GM", near.whole_mass.clone()));
    if planet.more.accretion_radius > 0.0 {
        // The Hill radius grows with the mass.
        names.push(("soft", Formula::number(planet.softening)));
        names.push((
            "hill",
            if planet.omega > 0.0 {
                built_in("(max(GM, 1e-30)/(0.75*tide))^(1/3)", &names)
            } else {
                Formula::number(width)
            },
        ));
        names[0].1 = built_in(&format!("({HILL_RADII}*hill)^2 + soft^2"), &names);
        names[1].1 = built_in(&format!("8*{KICK_ERROR}*max(GM, 1e-30)/hill"), &names);
    }
    names.push(("vv", slips.fold(Formula::number(0.0), |sum, slip| sum + &slip * &slip)));
    names.push(("dd", near.squared.clone()));
    let reach = if is_followed { f64::INFINITY } else { HILL_RADII * hill };
    ClosePass {
        // A kick errs by the potential times the square of the angle swept, over 24.
        urgency: built_in("(dd < reach)*sqrt(GM/sqrt(dd)/error*((vv + GM/sqrt(dd))/dd))", &names),
        pace: built_in("sqrt((vv + GM/sqrt(dd))/dd)/turn", &names),
        range: [planet.radius - reach, planet.radius + reach],
        steepness: (planet.is_in_box() || planet.more.accretion_radius > 0.0)
            .then(|| built_in("max(2.45*GM*dd^-1.5 - tide, 0)", &names)),
    }
}

/// The speed that a planet's steepest pull, 0.385 GM / softening², gives the gas in a step must not empty a cell in the
/// next stage. The Courant numbers of the other integrators leave room for that.
pub fn falling_rate(setup: &Setup, planets: &[Planet]) -> f64 {
    let is_spherical = setup.grid.geometry == Geometry::Spherical;
    if setup.scheme.integrator != Integrator::Rk3 || setup.gas.mode != GasMode::Evolving {
        return 0.0;
    }
    let rates = planets.iter().flat_map(|planet| {
        let [inner, outer] = setup.grid.axes[0].range;
        let own = if planet.is_in_box() {
            0.5 * (inner + outer)
        } else {
            planet.radius * (1.0 - planet.more.shape.eccentricity)
        };
        let radius = own.clamp(inner, outer);
        let lengths = setup.grid.cell_lengths([radius, if is_spherical { FRAC_PI_2 } else { 0.0 }, 0.0]);
        // The pull is steepest at 0.7 softenings, and gas on coarser cells is mostly further away.
        let reach = move |length: f64| planet.softening.max(0.5 * length).max((own - radius).abs());
        let pull = move |length: f64| 0.385 * planet.mass / reach(length).powi(2);
        setup.grid.active_axes().map(move |a| 0.6 * (pull(lengths[a]) / lengths[a]).sqrt())
    });
    rates.fold(0.0, f64::max)
}
