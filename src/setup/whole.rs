//! The set-up as a whole.
//!
//! Its formulas have the constants filled in and name the position `x1`, `x2`, `x3`, along the
//! grid's axes. The coordinate of an axis left out is filled in too.

use std::sync::Arc;

use super::gas::EquationOfState;
use super::{Disk, DustSource, Gas, GasMode, IdealGas, Output, Perturbation, Physics, Scheme, Species, Start};
use crate::formula::Formula;
use crate::keys::Units;
use crate::mesh::{Boundary, Grid};

/// Every key of a config, checked and in code units.
#[derive(Clone, Debug)]
pub struct Setup {
    #[doc(hidden)]
    pub grid: Grid,
    /// Blocks per axis, if the user chose them.
    pub(crate) blocks: Option<[usize; 3]>,
    pub(crate) shearing_box: Option<ShearingBox>,
    /// Physical components of the static acceleration of gas and dust, with the shearing box's
    /// vertical gravity.
    pub(crate) gravity: [Formula; 3],
    /// What that acceleration gains after time 0, if it depends on the time.
    pub(crate) changing_gravity: Option<[Formula; 3]>,
    /// As grains know it: without the pull of the disk itself.
    pub(crate) disk: Disk,
    pub(crate) gas: Gas,
    /// A size distribution has one species a bin.
    pub(crate) species: Vec<Species>,
    pub(crate) perturbation: Option<Perturbation>,
    pub(crate) start: Start,
    pub(crate) scheme: Scheme,
    pub(crate) time: Time,
    pub(crate) output: Output,
    pub(crate) units: Option<Units>,
    pub(crate) modules: Vec<Arc<dyn Physics>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ShearingBox {
    pub omega: f64,
    pub q: f64,
    pub eta_vk: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Time {
    /// Infinite if only `max_steps` ends the run.
    pub end: f64,
    pub step: Option<f64>,
    pub max_steps: Option<u64>,
    /// Keys the turbulent kicks.
    pub seed: u64,
}

impl Setup {
    pub(crate) fn particle_count(&self) -> usize {
        self.species.iter().map(Species::particle_count).sum()
    }

    /// Whether the radial boundaries slide past each other.
    pub(crate) fn is_shear_periodic(&self) -> bool {
        self.shearing_box.is_some()
            && self.grid.axes[0].active
            && self.grid.axes[0].is_periodic()
            && self.grid.axes[1].active
    }

    /// How often the radial ends of a shearing box slide a whole box past each other.
    pub(crate) fn shear_frequency(&self) -> f64 {
        let axes = &self.grid.axes;
        self.shearing_box.map_or(0.0, |frame| frame.q * frame.omega * axes[0].length() / axes[1].length())
    }

    /// Whether an axis is periodic without shear.
    pub(crate) fn wraps(&self, axis: usize) -> bool {
        self.grid.axes[axis].is_periodic() && !(axis == 0 && self.is_shear_periodic())
    }

    /// The cell that a periodic ghost copies; any other cell as it is.
    pub(crate) fn wrapped(&self, cell: [i64; 3]) -> [i64; 3] {
        std::array::from_fn(
            |a| if self.wraps(a) { cell[a].rem_euclid(self.grid.axes[a].cells as i64) } else { cell[a] },
        )
    }

    #[inline(always)]
    pub(crate) fn ideal_gas(&self) -> Option<&IdealGas> {
        match &self.gas.equation_of_state {
            EquationOfState::Isothermal => None,
            EquationOfState::Ideal(ideal) => Some(ideal),
        }
    }

    pub(crate) fn has_dust(&self) -> bool {
        !self.species.is_empty()
    }

    /// The columns that keys of the core add to diagnostics.csv.
    pub(crate) fn added_columns(&self) -> impl Iterator<Item = &'static str> {
        let strains = self.scheme.slow_sound.iter().flat_map(|_| ["max_gas_density_change", "max_mach"]);
        self.gas.density_floor.iter().map(|_| "gas_mass_added").chain(strains)
    }

    /// Those of an ideal gas, which follow the modules'.
    pub(crate) fn energy_columns(&self) -> &'static [&'static str] {
        self.ideal_gas().map_or(&[], |_| &["gas_thermal_energy", "gas_kinetic_energy", "dust_kinetic_energy"])
    }

    /// Each formula that may call a table.
    pub(crate) fn formulas(&self) -> Vec<Formula> {
        let (gas, output) = (&self.gas, &self.output);
        let mut all = vec![&gas.density, &gas.sound_speed];
        all.extend(self.gravity.iter().chain(&gas.velocity).chain(self.changing_gravity.iter().flatten()));
        all.extend([&gas.noise, &gas.damping_rate, &gas.viscosity, &gas.density_floor].into_iter().flatten());
        all.extend(self.ideal_gas().into_iter().flat_map(|it| it.cooling_time.iter().chain([&it.first_sound])));
        for species in &self.species {
            all.extend(species.diffusivity.iter().flatten().chain([&species.drag_rate]).chain(species.sampling()));
            if let DustSource::Field(field) = &species.source {
                all.extend(field.velocity.iter().chain([&field.density]));
            }
        }
        all.extend(output.diagnostics.iter().map(|diagnostic| &diagnostic.formula));
        all.extend(output.profiles.iter().map(|profile| &profile.formula));
        all.into_iter().cloned().chain(self.modules.iter().flat_map(|module| module.formulas())).collect()
    }

    pub(crate) fn diffuses(&self) -> bool {
        let mut given = self.species.iter().flat_map(|species| &species.diffusivity);
        given.any(|by_axis| self.grid.active_axes().any(|a| by_axis[a].constant() != Some(0.0)))
    }

    /// [`Sizing::unit`](super::Sizing::unit), if any grains grow.
    pub(crate) fn size_unit(&self) -> Option<f64> {
        self.species.iter().find_map(|species| Some(species.sizing.as_ref()?.unit))
    }

    pub(crate) fn grows(&self) -> bool {
        self.size_unit().is_some()
    }

    pub(crate) fn has_sampling(&self) -> bool {
        self.species.iter().any(|species| species.sampling().is_some())
    }

    /// Whether a diagnostic or a profile uses the dust's dispersion or mean size.
    pub(crate) fn measures_moments(&self) -> bool {
        let Output { diagnostics, profiles, .. } = &self.output;
        let mut formulas = diagnostics.iter().map(|it| &it.formula).chain(profiles.iter().map(|it| &it.formula));
        formulas.any(|formula| formula.uses("dispersion") || formula.uses("size"))
    }

    /// Whether the run has [`Field::Moments`](crate::declaration::Field::Moments).
    pub(crate) fn has_moments(&self) -> bool {
        self.grows() || self.measures_moments()
    }

    /// Whether rings of gas are shifted along y or phi.
    pub(crate) fn shifts_rings(&self) -> bool {
        self.scheme.orbital_advection
            && self.gas.mode == GasMode::Evolving
            && self.grid.axes[self.grid.geometry.azimuth()].active
    }

    /// Whether a block must hold whole rings: shifts along y or phi stay inside a block.
    pub(crate) fn needs_whole_rings(&self) -> bool {
        self.is_shear_periodic() || self.shifts_rings() || self.grid.touches_axis()
    }

    pub(crate) fn has_settling_dust(&self) -> bool {
        let vertical = 3 - self.grid.geometry.azimuth();
        let is_pulled = self.grid.geometry.is_curved() || self.gravity[vertical].constant() != Some(0.0);
        self.has_dust() && self.grid.axes[vertical].active && is_pulled
    }

    /// Whether a `reflecting` end lies in the midplane of a disk, so that the grid stands for its mirror image too.
    pub(crate) fn is_mirrored(&self) -> bool {
        let is_disk = self.grid.geometry.is_curved() || self.shearing_box.is_some();
        is_disk && self.grid.end_in_midplane().is_some_and(|(_, boundary)| boundary == Boundary::Reflecting)
    }

    /// Whether any dust pushes back on the gas.
    pub(crate) fn has_feedback(&self) -> bool {
        self.gas.mode == GasMode::Evolving
            && self.species.iter().any(|species| species.feedback && species.drag_rate.constant() != Some(0.0))
    }
}
