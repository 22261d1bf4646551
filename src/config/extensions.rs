//! The settings that travel beside a [`Setup`], whose released types cannot gain fields.

use super::{DustSource, Setup};
use crate::formula::Formula;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Extensions {
    /// By axis and side: whether an end that the grid calls `Outflow` is `open`.
    pub open_ends: [[bool; 2]; 3],
    pub keeps_mass: bool,
    pub density_floor: Option<Formula>,
}

impl Extensions {
    pub fn formulas_mut(&mut self) -> impl Iterator<Item = &mut Formula> {
        self.density_floor.iter_mut()
    }

    /// Whether the gas's mass must be counted as the run goes.
    pub fn counts_gas(&self) -> bool {
        self.keeps_mass || self.density_floor.is_some()
    }
}

impl Setup {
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
