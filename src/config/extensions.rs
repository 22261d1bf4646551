//! The settings that travel beside a [`Setup`], whose released types cannot gain fields.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{DustSource, FromSnapshot, Setup};
use crate::formula::Formula;
use crate::mesh::{Mesh, Stretches};
use crate::solver::{Physics, Share};
use crate::state::IdealGas;

#[derive(Clone, Debug, Default)]
pub(crate) struct Extensions {
    /// By axis and side: whether an end that the grid calls `Outflow` is `open`.
    pub open_ends: [[bool; 2]; 3],
    pub stretches: Stretches,
    pub keeps_mass: bool,
    pub density_floor: Option<Formula>,
    pub slow_sound: Option<f64>,
    /// `scheme.refine_drag` is false.
    pub forgoes_refinement: bool,
    pub start: Start,
    /// The species that enter through `fixed` ends.
    pub inflowing: Vec<usize>,
    /// What gravity gains over that at time 0, if it depends on the time.
    pub changing_gravity: Option<[Formula; 3]>,
    pub reports: Reports,
    pub modules: Vec<Arc<dyn Physics>>,
    /// The device sets it, not the config.
    pub share: Share,
}

/// The output that tells species and particles apart.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reports {
    pub has_species: bool,
    pub has_displacement: bool,
    pub track_where: Option<Formula>,
    pub track_count: usize,
    /// For each diagnostic and profile, the species that its dust stands for, if not all of them.
    pub diagnostic_species: Vec<Option<usize>>,
    pub profile_species: Vec<Option<usize>>,
    /// By species.
    pub grains: Vec<GrainKind>,
}

/// A species, as run.json has it. Each is given if it is one number.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct GrainKind {
    pub stopping_time: Option<f64>,
    pub size: Option<f64>,
    pub material_density: Option<f64>,
}

/// When a run starts, and what it takes from its snapshot.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Start {
    pub time: f64,
    /// The snapshot's own time stands for `time`.
    pub continues: bool,
    /// By species, where the config says.
    pub dust: Vec<Option<FromSnapshot>>,
    /// The `[[dust]]` table of each species, for messages.
    pub dust_tables: Vec<usize>,
    /// The config leaves the formula out, so the loaded gas may stand for it.
    pub lacks_density: bool,
    pub lacks_velocity: bool,
    /// By species.
    pub in_loaded_gas: Vec<InLoadedGas>,
    /// The gas is ideal, and so takes the snapshot's pressure.
    pub takes_pressure: bool,
    /// `output.diagnostics_every` is left out, and so follows the length of the run.
    pub has_usual_rows: bool,
}

/// A species' formulas that depend on the gas of a snapshot: on `rho` and `cs`, and on its velocity `v1`, `v2`, `v3`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct InLoadedGas {
    pub density: Option<Formula>,
    pub velocity: Option<[Formula; 3]>,
}

impl Start {
    pub fn choice(&self, species: usize) -> Option<FromSnapshot> {
        self.dust.get(species).copied().flatten()
    }

    pub fn table_name(&self, species: usize) -> String {
        format!("dust.{}", self.dust_tables.get(species).unwrap_or(&species))
    }
}

impl Extensions {
    pub fn formulas_mut(&mut self) -> impl Iterator<Item = &mut Formula> {
        self.density_floor.iter_mut().chain(self.changing_gravity.iter_mut().flatten())
    }

    pub fn ideal_gas(&self) -> Option<&IdealGas> {
        self.modules.iter().find_map(|module| module.ideal_gas())
    }

    pub fn mesh(&self, setup: &Setup) -> Mesh {
        Mesh::new(setup.grid, &self.stretches)
    }

    /// The factor by which sound is slowed.
    pub fn slowing(&self) -> f64 {
        self.slow_sound.unwrap_or(1.0)
    }

    /// The columns that core keys add to diagnostics.csv.
    pub fn columns(&self) -> impl Iterator<Item = &'static str> {
        let strains = self.slow_sound.iter().flat_map(|_| ["max_gas_density_change", "max_mach"]);
        self.density_floor.iter().map(|_| "gas_mass_added").chain(strains)
    }

    /// Whether the gas's mass must be counted as the run goes.
    pub fn counts_gas(&self) -> bool {
        self.keeps_mass || self.density_floor.is_some()
    }
}

impl Setup {
    /// How often the radial ends of a shearing box slide a whole box past each other.
    pub(crate) fn shear_frequency(&self) -> f64 {
        let axes = &self.grid.axes;
        self.shearing_box.map_or(0.0, |frame| frame.q * frame.omega * axes[0].length() / axes[1].length())
    }

    pub(crate) fn formulas_mut(&mut self) -> Vec<&mut Formula> {
        let (gas, output) = (&mut self.gas, &mut self.output);
        let mut all = vec![&mut gas.density, &mut gas.sound_speed];
        all.extend(self.gravity.iter_mut().chain(&mut gas.velocity));
        all.extend([&mut gas.noise, &mut gas.damping_rate, &mut gas.viscosity].into_iter().flatten());
        for species in &mut self.species {
            all.push(&mut species.drag_rate);
            all.extend([&mut species.diffusivity, &mut species.refill].into_iter().flatten());
            if let DustSource::Field(field) = &mut species.source {
                all.extend(field.velocity.iter_mut().chain([&mut field.density]));
            }
        }
        all.extend(output.diagnostics.iter_mut().map(|diagnostic| &mut diagnostic.formula));
        all.extend(output.profiles.iter_mut().map(|profile| &mut profile.formula));
        all
    }
}
