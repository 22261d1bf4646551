//! The energy equation. Its fluxes are fused with the gas's, so its kernels are in `shaders/energy/` and `cpu/energy/`.

mod keys;

use std::sync::Arc;

pub use keys::{KEYS, read};

use crate::config::{Integrator, Scene};
use crate::error::Result;
use crate::initial::PRESSURE;
use crate::solver::{
    CellField, Declaration, Dimension, Physics, Role, Scale, Share, Subject, Tally, Workshop, built_in,
};
use crate::state::IdealGas;

const SPEED: Dimension = Dimension([1, -1, 0]);
const TIME: Dimension = Dimension([0, 1, 0]);
const KINETIC: &str = "mass*(v1^2 + v2^2 + v3^2)/2";

impl Physics for IdealGas {
    fn name(&self) -> &'static str {
        "energy"
    }

    fn settings(&self) -> Vec<(&'static str, String)> {
        let cooling = self.cooling_time.iter().map(|time| ("gas.cooling_time", format!("{time:?}")));
        [("gas.gamma", self.gamma.to_string())].into_iter().chain(cooling).collect()
    }

    fn rescaled(&self, scale: Scale) -> Arc<dyn Physics> {
        Arc::new(Self {
            gamma: self.gamma,
            first_sound: scale.formula(&self.first_sound, SPEED),
            cooling_time: self.cooling_time.as_ref().map(|time| scale.formula(time, TIME)),
        })
    }

    fn ideal_gas(&self) -> Option<&IdealGas> {
        Some(self)
    }

    fn declare(&self, setup: Scene, _: Share) -> Declaration {
        let field = |name, role, unit| CellField { name, role, dimensions: [unit, Dimension::NONE], saved_as: None };
        let energy = |name| field(name, Role::Energy, Dimension::NONE);
        let mut fields = vec![CellField { saved_as: Some(PRESSURE), ..energy("energy") }, energy("energy_a")];
        fields.extend((setup.scheme.integrator == Integrator::Rk3).then(|| energy("energy_b")));
        let is_felt = setup.species.iter().any(|species| {
            species.drag_rate.uses("cs") || species.diffusivity.as_ref().is_some_and(|formula| formula.uses("cs"))
        });
        fields.extend(is_felt.then(|| field("sound", Role::Sound, SPEED)));
        let tally = |subject, terms: &[&str]| {
            let terms: Vec<_> = terms.iter().map(|term| built_in(term, &[])).collect();
            Arc::new(Tally::new(setup.grid, subject, &terms, [false; 3]))
        };
        Declaration {
            fields,
            tallies: vec![
                ("gas_energy", tally(Subject::Cells, &["mass*cs^2", KINETIC])),
                ("dust_energy", tally(Subject::Particles, &[KINETIC])),
            ],
            columns: vec!["gas_thermal_energy", "gas_kinetic_energy", "dust_kinetic_energy"],
            ..Declaration::default()
        }
    }

    fn record(&self, _: Scene) -> Option<serde_json::Value> {
        Some(serde_json::json!({ "gamma": self.gamma }))
    }

    fn describe(&self, setup: Scene) -> Vec<(&'static str, String)> {
        let middle = setup.grid.centre(setup.grid.shape().map(|cells| cells as i64 / 2));
        let cooling = self.cooling_time.as_ref().map_or("no cooling".into(), |time| {
            format!("cooling time {:.3e} at the middle of the grid", setup.gas.at_first(time).at(middle))
        });
        vec![("energy", format!("an ideal gas of gamma {:.4}; {cooling}", self.gamma))]
    }

    fn measure(&self, workshop: &mut Workshop) -> Result<Vec<f64>> {
        let gas = workshop.sums("gas_energy")?;
        let dust = if workshop.model().has_dust() { workshop.sums("dust_energy")?[0] } else { 0.0 };
        Ok([gas[0] * self.heat_capacity(), gas[1], dust].map(|sum| sum * workshop.model().background.mass_unit).into())
    }
}
