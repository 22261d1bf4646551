//! The list of cases. Each module's `run` makes its checks.

mod axis_deposit;
mod bound_clump;
mod cadence;
mod coarse_drift;
mod collapse;
mod conservation;
mod cooling_wave;
mod deceleration;
mod drag_laws;
mod dust_layer;
mod dust_swing;
mod dusty_shock;
mod dusty_wave;
mod epicycle;
mod falling_clump;
mod friction;
mod gas_swing;
mod global_drift;
mod global_growth;
mod gravity_slab;
mod jeans_mode;
mod kepler;
mod noise_growth;
mod oblique_wave;
mod orbital_advection;
mod planet;
mod radial_drift;
mod rigid_disk;
mod saturation;
mod shearing_wave;
mod shock_tube;
mod sod_tube;
mod sound_wave;
mod species_layer;
mod spherical_disk;
mod stiff_tracer;
mod stiffness;
mod streaming;
mod streaming_coarse;
mod streaming_stiff;
mod stretched_grid;
mod stretched_layer;
mod terminal_slip;
mod tight_dust;
mod tight_gap;
mod turbulence;
mod vertical_oscillation;
mod vertical_shear;
mod viscous_ring;
mod viscous_wave;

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
    ($module:ident, $set:ident, $about:literal) => {
        Case { name: stringify!($module), about: $about, set: Size::$set, run: $module::run }
    };
}

pub const CASES: &[Case] = &[
    case!(sound_wave, Quick, "A sound wave converges"),
    case!(shock_tube, Quick, "An isothermal shock tube"),
    case!(conservation, Quick, "Mass and momentum over 1000 steps"),
    case!(deceleration, Quick, "Gas and dust slow each other down"),
    case!(epicycle, Quick, "An epicycle in the shearing box"),
    case!(streaming, Quick, "The streaming instability with the paper's method"),
    case!(kepler, Quick, "Kepler orbits"),
    case!(radial_drift, Quick, "Radial drift"),
    case!(coarse_drift, Quick, "Drift on few, evenly spaced radii"),
    case!(vertical_oscillation, Quick, "Vertical oscillation"),
    case!(rigid_disk, Quick, "A rigidly rotating disk with feedback"),
    case!(global_drift, Quick, "Drift, loss and inflow in the global disk"),
    case!(global_growth, Full, "Growth rates in the paper's global disk"),
    case!(shearing_wave, Quick, "A wave across the shear-periodic boundary"),
    case!(oblique_wave, Quick, "An oblique dusty sound wave in 3-D"),
    case!(spherical_disk, Quick, "A dusty 3-D disk stays in equilibrium"),
    case!(axis_deposit, Quick, "Uniform dust up to the axis"),
    case!(stiffness, Quick, "Random dust at any stiffness"),
    case!(terminal_slip, Quick, "The terminal slip at any stiffness"),
    case!(dusty_wave, Quick, "A dusty sound wave at three stiffnesses"),
    case!(dusty_shock, Quick, "A steady dusty shock"),
    case!(falling_clump, Quick, "A dense clump falls through the gas"),
    case!(stiff_tracer, Quick, "A stiff tracer in a rotating flow"),
    case!(tight_dust, Quick, "Tight dust stays with the gas"),
    case!(tight_gap, Full, "Tight dust stays with the gas around a planet"),
    case!(streaming_coarse, Quick, "The streaming instability on coarse grids"),
    case!(noise_growth, Quick, "Noise grows as fast as linear theory allows, and no faster"),
    case!(streaming_stiff, Full, "The streaming instability of small grains"),
    case!(saturation, Full, "Case BA saturates as published"),
    case!(turbulence, Full, "Case AB and a settling layer are turbulent on coarse grids"),
    case!(cadence, Full, "Stepping particles less often than the gas"),
    case!(orbital_advection, Quick, "Orbital advection in a thin disk"),
    case!(viscous_ring, Quick, "A viscous ring spreads"),
    case!(viscous_wave, Quick, "A viscous shear wave decays"),
    case!(dust_layer, Quick, "Settling against turbulent diffusion"),
    case!(planet, Full, "A low-mass planet's wake and torque"),
    case!(drag_laws, Quick, "A grain slows under each drag law"),
    case!(jeans_mode, Quick, "Dust gathers under its own gravity"),
    case!(dust_swing, Quick, "A shearing wave of self-gravitating dust"),
    case!(gas_swing, Quick, "Swing amplification of self-gravitating gas"),
    case!(gravity_slab, Quick, "A slab of gas rests under its own gravity"),
    case!(collapse, Quick, "A cold sphere collapses"),
    case!(bound_clump, Full, "A bound clump survives"),
    case!(stretched_grid, Quick, "Waves, drift and gravity on cells that vary fivefold"),
    case!(stretched_layer, Full, "A dust layer on stretched and on even cells"),
    case!(species_layer, Full, "A stratified layer of four species"),
    case!(sod_tube, Quick, "Shock tubes in an ideal gas"),
    case!(cooling_wave, Quick, "Sound with any cooling time"),
    case!(friction, Quick, "Drag and viscosity heat the gas"),
    case!(vertical_shear, Quick, "A disk with a temperature gradient"),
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
