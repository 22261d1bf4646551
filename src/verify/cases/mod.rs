//! The list of cases. Each module's `run` makes its checks.

mod bodies;
mod coupling;
mod gas;
mod grains;
mod gravity;
mod instability;
mod orbits;

use super::{Size, Trial};
use crate::error::{Error, Result};
use crate::formula::closest;

pub struct Case {
    pub name: &'static str,
    pub about: &'static str,
    /// The smallest set that it belongs to.
    pub set: Size,
    pub(super) run: fn(&mut Trial) -> Result<()>,
}

macro_rules! case {
    ($group:ident::$module:ident, $set:ident, $about:literal) => {
        Case { name: stringify!($module), about: $about, set: Size::$set, run: $group::$module::run }
    };
}

pub const CASES: &[Case] = &[
    case!(gas::sound_wave, Quick, "A sound wave converges"),
    case!(gas::substeps, Quick, "Sound in substeps"),
    case!(gas::shock_tube, Quick, "An isothermal shock tube"),
    case!(coupling::conservation, Quick, "Mass and momentum over 1000 steps"),
    case!(coupling::deceleration, Quick, "Gas and dust slow each other down"),
    case!(orbits::epicycle, Quick, "An epicycle in the shearing box"),
    case!(instability::streaming, Quick, "The streaming instability with the paper's method"),
    case!(orbits::kepler, Quick, "Kepler orbits"),
    case!(orbits::radial_drift, Quick, "Radial drift"),
    case!(orbits::coarse_drift, Quick, "Drift on few, evenly spaced radii"),
    case!(orbits::vertical_oscillation, Quick, "Vertical oscillation"),
    case!(coupling::rigid_disk, Quick, "A rigidly rotating disk with feedback"),
    case!(orbits::global_drift, Quick, "Drift, loss and inflow in the global disk"),
    case!(instability::global_growth, Full, "Growth rates in the paper's global disk"),
    case!(gas::shearing_wave, Quick, "A wave across the shear-periodic boundary"),
    case!(gas::oblique_wave, Quick, "An oblique dusty sound wave in 3-D"),
    case!(coupling::spherical_disk, Quick, "A dusty 3-D disk stays in equilibrium"),
    case!(orbits::axis_deposit, Quick, "Uniform dust up to the axis"),
    case!(coupling::stiffness, Quick, "Random dust at any stiffness"),
    case!(coupling::terminal_slip, Quick, "The terminal slip at any stiffness"),
    case!(coupling::dusty_wave, Quick, "A dusty sound wave at three stiffnesses"),
    case!(coupling::dusty_shock, Quick, "A steady dusty shock"),
    case!(coupling::falling_clump, Quick, "A dense clump falls through the gas"),
    case!(coupling::stiff_tracer, Quick, "A stiff tracer in a rotating flow"),
    case!(coupling::tight_dust, Quick, "Tight dust stays with the gas"),
    case!(coupling::tight_gap, Full, "Tight dust stays with the gas around a planet"),
    case!(instability::streaming_coarse, Quick, "The streaming instability on coarse grids"),
    case!(instability::noise_growth, Quick, "Noise grows as fast as linear theory allows, and no faster"),
    case!(instability::streaming_stiff, Full, "The streaming instability of small grains"),
    case!(instability::saturation, Full, "Case BA saturates as published"),
    case!(instability::turbulence, Full, "Case AB and a settling layer are turbulent on coarse grids"),
    case!(coupling::cadence, Full, "Stepping particles less often than the gas"),
    case!(gas::orbital_advection, Quick, "Orbital advection in a thin disk"),
    case!(gas::viscous_ring, Quick, "A viscous ring spreads"),
    case!(gas::viscous_wave, Quick, "A viscous shear wave decays"),
    case!(orbits::dust_layer, Quick, "Settling against turbulent diffusion"),
    case!(gas::planet, Full, "A low-mass planet's wake and torque"),
    case!(orbits::drag_laws, Quick, "A grain slows under each drag law"),
    case!(gravity::jeans_mode, Quick, "Dust gathers under its own gravity"),
    case!(gravity::dust_swing, Quick, "A shearing wave of self-gravitating dust"),
    case!(gravity::gas_swing, Quick, "Swing amplification of self-gravitating gas"),
    case!(gravity::gravity_slab, Quick, "A slab of gas rests under its own gravity"),
    case!(gravity::collapse, Quick, "A cold sphere collapses"),
    case!(gravity::disk_gravity, Quick, "A thin disk's own gravity"),
    case!(gravity::gravitoturbulence, Full, "A massive disk that cools settles near Q = 1"),
    case!(gravity::bound_clump, Full, "A bound clump survives"),
    case!(gas::stretched_grid, Quick, "Waves, drift and gravity on cells that vary fivefold"),
    case!(instability::stretched_layer, Full, "A dust layer on stretched and on even cells"),
    case!(instability::species_layer, Full, "A stratified layer of four species"),
    case!(gas::sod_tube, Quick, "Shock tubes in an ideal gas"),
    case!(gas::cooling_wave, Quick, "Sound with any cooling time"),
    case!(coupling::friction, Quick, "Drag and viscosity heat the gas"),
    case!(gas::vertical_shear, Quick, "A disk with a temperature gradient"),
    case!(bodies::planet_orbits, Quick, "Planets on ellipses, and pulling on each other"),
    case!(bodies::planet_budget, Quick, "Planets keep the mass and the momentum that they take"),
    case!(bodies::migration, Full, "Planets migrate, lose eccentricity and are caught in a resonance"),
    case!(bodies::pebbles, Full, "A planet accretes pebbles in the Hill regime"),
    case!(bodies::sinks, Quick, "Sinks are born, pull with Newton's force, orbit and merge"),
    case!(grains::grain_growth, Quick, "Grains grow, and rest at the fragmentation limit"),
    case!(grains::growing_disk, Full, "Sizes in a whole disk, against DustPy's"),
    case!(grains::growing_layer, Full, "A layer clumps only because its grains grow"),
    case!(grains::weighted_layer, Quick, "Weighted particles resolve the surface of a disk"),
];

impl Case {
    pub fn named(name: &str) -> Result<&'static Self> {
        let spelling = name.to_lowercase().replace('-', "_");
        CASES.iter().find(|case| case.name == spelling).ok_or_else(|| {
            let names: Vec<_> = CASES.iter().map(|case| case.name).collect();
            let help = match closest(&spelling, names.iter().copied()) {
                Some(name) => format!("did you mean `{name}`?"),
                None => format!("the cases are {}", names.join(", ")),
            };
            Error::input(format!("unknown case `{name}`")).help(help)
        })
    }

    /// The named cases, each once, or without names the whole set.
    pub fn select(names: &[String], size: Size) -> Result<Vec<&'static Self>> {
        let is_in_set = |case: &Self| size == Size::Full || case.set == Size::Quick;
        for name in names {
            if !is_in_set(Self::named(name)?) {
                return Err(Error::input(format!("the case `{name}` has no quick form")).help("add --full"));
            }
        }
        let is_named = |case: &Self| names.iter().flat_map(|name| Self::named(name)).any(|it| it.name == case.name);
        Ok(CASES.iter().filter(|case| if names.is_empty() { is_in_set(case) } else { is_named(case) }).collect())
    }
}
