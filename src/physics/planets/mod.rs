//! Planets on fixed circular orbits: `[[planet]]`.

mod keys;
mod limits;
mod pull;
mod torques;

use serde_json::json;
use std::f64::consts::TAU;
use std::sync::Arc;

use super::{Host, Module, ModuleState, Registration};
use crate::amounts::rounded;
use crate::declaration::{ColumnPlace, Declaration, Share};
use crate::error::Result;
use crate::formula::two_to;
use crate::setup::{Course, Orbit, Physics, Scale, Setup};
use pull::Sight;

pub use torques::Torques;

const NAME: &str = "planets";

pub const REGISTRATION: Registration = Registration {
    keys: keys::KEYS,
    refusals: keys::REFUSALS,
    read: keys::read,
    twin_kernels: |_| Vec::new(),
    start: |model, _| Some(Box::new(model.setup.module::<Planets>()?.clone())),
};

/// A softened point mass on a circular orbit about the origin, in the midplane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Planet {
    /// GM.
    pub mass: f64,
    pub radius: f64,
    pub softening: f64,
    pub ramp_time: f64,
    /// The time at which the mass begins to grow.
    pub birth: f64,
    /// The azimuth at time 0.
    pub phase: f64,
    /// The orbital frequency, from the radial gravity at `radius` and the planet's own mass.
    pub omega: f64,
    /// Whether the frame follows the star's reflex motion.
    pub indirect: bool,
}

#[derive(Clone, Debug)]
pub struct Planets(Vec<Planet>);

impl Planet {
    fn azimuth(&self, time: f64) -> f64 {
        (self.phase + self.omega * time).rem_euclid(TAU)
    }
}

impl Physics for Planets {
    fn name(&self) -> &'static str {
        NAME
    }

    fn settings(&self) -> Vec<(String, String)> {
        let of_planet = |(number, it): (usize, &Planet)| {
            let keys = [
                ("mass", it.mass),
                ("radius", it.radius),
                ("softening", it.softening),
                ("ramp_time", it.ramp_time),
                ("phase", it.phase),
                ("indirect", f64::from(it.indirect)),
            ];
            keys.map(|(key, value)| (format!("planet.{number}.{key}"), value.to_string()))
        };
        [("planet".into(), self.0.len().to_string())]
            .into_iter()
            .chain(self.0.iter().enumerate().flat_map(of_planet))
            .collect()
    }

    fn rescaled(&self, scale: Scale) -> Arc<dyn Physics> {
        let [length, time, speed] = [scale.length, scale.time, scale.speed()].map(|power| two_to(-power));
        let convert = |planet: &Planet| Planet {
            mass: planet.mass * (length * speed * speed),
            radius: planet.radius * length,
            softening: planet.softening * length,
            ramp_time: planet.ramp_time * time,
            birth: planet.birth * time,
            omega: planet.omega / time,
            ..*planet
        };
        Arc::new(Self(self.0.iter().map(convert).collect()))
    }

    fn declare(&self, setup: &Setup, _: Share) -> Declaration {
        let views: Vec<_> =
            self.0.iter().enumerate().map(|(number, planet)| Sight::new(&setup.grid, number, planet)).collect();
        let columns = |place: ColumnPlace, names: &'static [&str]| {
            (0..self.0.len())
                .flat_map(move |number| names.iter().map(move |name| place.named(format!("planet_{number}_{name}"))))
        };
        let torques = columns(ColumnPlace::BeforeUsers, &["torque_gas", "torque_dust"]);
        Declaration {
            pulls: views.iter().map(|view| view.pull(view.planet.indirect)).collect(),
            close_passes: views.iter().filter(|view| view.planet.mass > 0.0).map(limits::close_pass).collect(),
            least_gas_rate: limits::falling_rate(setup, &self.0),
            tallies: torques::tallies(setup, &views),
            columns: torques.chain(columns(ColumnPlace::AfterCadence, &["azimuth", "x", "y"])).collect(),
            ..Declaration::default()
        }
    }

    fn orbits(&self) -> Vec<Orbit> {
        self.0.iter().map(|planet| Orbit { omega: planet.omega, phase: planet.phase }).collect()
    }

    fn on_courses(&self, courses: &[Course]) -> Option<Arc<dyn Physics>> {
        let go_on = |(planet, &Course { phase, birth }): (&Planet, &Course)| Planet { phase, birth, ..*planet };
        Some(Arc::new(Self(self.0.iter().zip(courses).map(go_on).collect())))
    }

    fn describe(&self, _: &Setup, time: f64) -> Vec<(String, String)> {
        let line = |(number, planet): (usize, &Planet)| {
            let [mass, radius, azimuth] = [planet.mass, planet.radius, planet.azimuth(time)].map(rounded);
            (format!("planet {number}"), format!("GM {mass} at radius {radius}, starting at azimuth {azimuth}"))
        };
        self.0.iter().enumerate().map(line).collect()
    }
}

impl Module for Planets {
    fn name(&self) -> &'static str {
        NAME
    }

    fn between_cycles(&self, host: &mut dyn Host, state: &mut ModuleState) -> Result<()> {
        state.own = json!(Torques::sampled(host, &self.0, state)?);
        Ok(())
    }

    fn measure(&self, host: &mut dyn Host, state: &mut ModuleState) -> Result<Vec<f64>> {
        let mut torques = Torques::sampled(host, &self.0, state)?;
        let mut values = torques.close_row();
        state.own = json!(torques);
        for planet in &self.0 {
            let azimuth = planet.azimuth(host.clock().now());
            values.extend([azimuth, planet.radius * azimuth.cos(), planet.radius * azimuth.sin()]);
        }
        Ok(values)
    }
}
