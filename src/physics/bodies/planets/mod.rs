//! `[[planet]]`. Planets on fixed circles are formulas of the time. If any planet is more than that, the host *follows* them all.

mod exchange;
mod following;
mod keys;
mod limits;
mod motion;
mod orbit;
mod path;
mod pull;
mod report;
mod torques;

use serde_json::json;
use std::f64::consts::TAU;
use std::sync::Arc;

use crate::amounts::rounded;
use crate::declaration::{ColumnPlace, Declaration, Dimension, Share};
use crate::error::Result;
use crate::formula::two_to;
use crate::physics::{Host, Module, ModuleState, Registration};
use crate::setup::{BodyArrays, Course, Orbit, Physics, Scale, Setup};
use following::Following;
use orbit::Shape;
use pull::Sight;
use torques::Torques;

const NAME: &str = "planets";

pub const REGISTRATION: Registration = Registration {
    keys: keys::KEYS,
    refusals: &[],
    read: keys::read,
    twin_kernels: |model| {
        let followed = model.setup.module::<Planets>().filter(|planets| planets.are_followed);
        followed
            .into_iter()
            .flat_map(|planets| exchange::kernels(planets, &model.setup))
            .map(|pair| pair.twin)
            .collect()
    },
    start: |model, _| {
        let planets = model.setup.module::<Planets>()?.clone();
        Some(if planets.are_followed { Box::new(Following::new(planets, model)) } else { Box::new(planets) })
    },
};

/// A softened point mass.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Planet {
    /// GM.
    mass: f64,
    /// The semi-major axis; zero in a box.
    radius: f64,
    softening: f64,
    ramp_time: f64,
    /// The time at which the mass begins to grow.
    birth: f64,
    /// The azimuth at time 0.
    phase: f64,
    /// The orbital frequency, from the radial gravity at `radius` and the planet's own mass; or else the box's.
    omega: f64,
    /// Whether the frame follows the star's reflex motion.
    indirect: bool,
    /// Only the host reads these, so they stay in the config's units.
    more: More,
}

/// The keys that a planet on a fixed circle lacks.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct More {
    shape: Shape,
    /// In a box: the position, and the velocity as measured from the shear.
    place: Option<[[f64; 3]; 2]>,
    feels_planets: bool,
    /// The gas, and the dust.
    feels: [bool; 2],
    release: f64,
    torque_cut: f64,
    accretion_radius: f64,
    /// One over `gas_accretion_time`.
    gas_rate: f64,
}

#[derive(Clone, Debug)]
struct Planets {
    all: Vec<Planet>,
    are_followed: bool,
    /// The constant of gravitation in the config's units; zero if no planet needs it.
    g: f64,
    /// Whether the gas and the dust pull on the star as a part of their own gravity.
    disk_moves_star: [bool; 2],
}

impl Planet {
    fn azimuth(&self, time: f64) -> f64 {
        (self.phase + self.omega * time).rem_euclid(TAU)
    }

    fn is_in_box(&self) -> bool {
        self.more.place.is_some()
    }

    /// The share of its mass that pulls; [`Sight::mass`] is the same as a formula.
    fn ramp(&self, time: f64) -> f64 {
        let age = if self.ramp_time > 0.0 { ((time - self.birth) / self.ramp_time).min(1.0) } else { 1.0 };
        (TAU / 4.0 * age).sin().powi(2)
    }

    fn is_free(&self, time: f64) -> bool {
        (self.more.feels_planets || self.more.feels.contains(&true)) && time >= self.more.release
    }
}

impl Planets {
    fn are_in_box(&self) -> bool {
        self.all[0].is_in_box()
    }

    /// Whether the star feels the gas, and the dust: it does if a planet with an indirect term does. A planet that feels
    /// either must also take the indirect term of the disk's own gravity, which is then found here for both.
    fn star_feels(&self) -> [bool; 2] {
        let shares = |planet: &Planet, fluid: usize| {
            (planet.indirect && planet.more.feels[fluid])
                || (self.disk_moves_star[fluid] && planet.more.feels.contains(&true))
        };
        [0, 1].map(|fluid| self.all.iter().any(|planet| shares(planet, fluid)))
    }
}

impl Physics for Planets {
    fn name(&self) -> &'static str {
        NAME
    }

    fn settings(&self) -> Vec<(String, String)> {
        let mut settings = vec![("planet".into(), self.all.len().to_string())];
        for (number, it) in self.all.iter().enumerate() {
            let numbers = [
                ("mass", it.mass),
                ("radius", it.radius),
                ("softening", it.softening),
                ("ramp_time", it.ramp_time),
                ("phase", it.phase),
                ("indirect", f64::from(it.indirect)),
                ("eccentricity", it.more.shape.eccentricity),
                ("inclination", it.more.shape.inclination),
                ("periapsis", it.more.shape.periapsis),
                ("node", it.more.shape.node),
                ("release", it.more.release),
                ("torque_cut", it.more.torque_cut),
                ("accretion_radius", it.more.accretion_radius),
                ("gas_accretion_time", it.more.gas_rate),
            ];
            let lists = [
                ("position", format!("{:?}", it.more.place.map(|place| place[0]))),
                ("velocity", format!("{:?}", it.more.place.map(|place| place[1]))),
                ("feels", format!("{:?}", (it.more.feels_planets, it.more.feels))),
            ];
            let all = numbers.map(|(key, value)| (key, value.to_string())).into_iter().chain(lists);
            settings.extend(all.map(|(key, value)| (format!("planet.{number}.{key}"), value)));
        }
        settings.push(("gravity.G".into(), self.g.to_string()));
        settings
    }

    fn rescaled(&self, scale: Scale) -> Arc<dyn Physics> {
        let [length, time, mass] = [scale.length, scale.time, scale.unit(Dimension::GM)].map(|power| two_to(-power));
        let convert = |planet: &Planet| Planet {
            mass: planet.mass * mass,
            radius: planet.radius * length,
            softening: planet.softening * length,
            ramp_time: planet.ramp_time * time,
            birth: planet.birth * time,
            omega: planet.omega / time,
            ..*planet
        };
        Arc::new(Self { all: self.all.iter().map(convert).collect(), ..*self })
    }

    fn declare(&self, setup: &Setup, _: Share) -> Declaration {
        let sight = if self.are_followed { Sight::followed } else { Sight::circling };
        let views: Vec<_> = self.all.iter().enumerate().map(|(number, planet)| sight(setup, number, planet)).collect();
        let columns = |place: ColumnPlace, names: &'static [&str]| {
            (0..self.all.len())
                .flat_map(move |number| names.iter().map(move |name| place.named(format!("planet_{number}_{name}"))))
        };
        let massive = views.iter().filter(|view| view.planet.mass > 0.0 || view.planet.more.accretion_radius > 0.0);
        let own = Declaration {
            pulls: views.iter().map(|view| view.pull(view.planet.indirect)).collect(),
            close_passes: massive.map(|view| limits::close_pass(setup, view, self.are_followed)).collect(),
            least_gas_rate: limits::falling_rate(setup, &self.all),
            tallies: if self.are_followed { Vec::new() } else { torques::tallies(setup, &views) },
            columns: report::COLUMNS.into_iter().flat_map(|(place, names)| columns(place, names)).collect(),
            ..Declaration::default()
        };
        if self.are_followed { own.join(exchange::declare(self, setup)) } else { own }
    }

    fn orbits(&self) -> Vec<Orbit> {
        self.all.iter().map(|planet| Orbit { omega: planet.omega, phase: planet.phase }).collect()
    }

    fn on_courses(&self, courses: &[Course]) -> Option<Arc<dyn Physics>> {
        let go_on = |(planet, &Course { phase, birth }): (&Planet, &Course)| Planet { phase, birth, ..*planet };
        Some(Arc::new(Self { all: self.all.iter().zip(courses).map(go_on).collect(), ..*self }))
    }

    fn check_bodies(&self, bodies: &BodyArrays, time: f64) -> Result<Vec<String>> {
        Ok(report::doubts(self, bodies, time))
    }

    fn describe(&self, _: &Setup, time: f64) -> Vec<(String, String)> {
        let line = |(number, planet): (usize, &Planet)| {
            let [mass, radius, azimuth] = [planet.mass, planet.radius, planet.azimuth(time)].map(rounded);
            let place = match planet.more.place {
                Some([position, _]) => format!("({})", position.map(rounded).join(", ")),
                None => format!("radius {radius}, starting at azimuth {azimuth}"),
            };
            let freedom = if planet.is_free(f64::INFINITY) { ", free to move" } else { "" };
            (format!("planet {number}"), format!("GM {mass} at {place}{freedom}"))
        };
        self.all.iter().enumerate().map(line).collect()
    }
}

/// Planets on fixed circles.
impl Module for Planets {
    fn name(&self) -> &'static str {
        NAME
    }

    fn between_cycles(&self, host: &mut dyn Host, state: &mut ModuleState) -> Result<()> {
        state.own = json!(Torques::sampled(host, &self.all, state)?);
        Ok(())
    }

    fn measure(&self, host: &mut dyn Host, state: &mut ModuleState) -> Result<Vec<f64>> {
        let mut torques = Torques::sampled(host, &self.all, state)?;
        let means = torques.close_row();
        state.own = json!(torques);
        Ok(report::circling_row(&self.all, &means, host.clock().now()))
    }
}
