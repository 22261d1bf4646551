//! The settings of a physics module, as part of a [`Setup`].

use std::any::Any;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Scale, Setup};
use crate::declaration::{Declaration, Share};
use crate::error::Result;
use crate::formula::Formula;

pub trait Physics: Any + Debug + Send + Sync + RefUnwindSafe {
    /// Its key in run.json and in a checkpoint.
    fn name(&self) -> &'static str;

    /// Each key with its value in words, to tell whether a resumed run is the same.
    fn settings(&self) -> Vec<(String, String)>;

    /// The same in a back end's own units.
    fn rescaled(&self, scale: Scale) -> Arc<dyn Physics>;

    fn declare(&self, setup: &Setup, share: Share) -> Declaration;

    /// Those of its formulas that may call a table.
    fn formulas(&self) -> Vec<Formula> {
        Vec::new()
    }

    /// A steady part of its acceleration of the gas along z, which the background is then to balance. Its kernels must
    /// leave that part out.
    fn steady_pull(&self, _setup: &Setup) -> Option<Formula> {
        None
    }

    /// Formulas read the angle that each has covered as [`Input::OrbitAngle`](crate::declaration::Input::OrbitAngle).
    fn orbits(&self) -> Vec<Orbit> {
        Vec::new()
    }

    /// The same module, with its orbits going on from an earlier run. None if it has no orbits.
    fn on_courses(&self, _courses: &[Course]) -> Option<Arc<dyn Physics>> {
        None
    }

    /// Looks over the bodies of the snapshot that a run starts from at a time, and returns warnings.
    fn check_bodies(&self, _bodies: &BodyArrays, _time: f64) -> Result<Vec<String>> {
        Ok(Vec::new())
    }

    /// For a module that may wait before it acts: the override that has it act at once.
    fn immediate_start(&self) -> Option<&'static str> {
        None
    }

    /// What run.json says under its name.
    fn record(&self, _setup: &Setup) -> Option<Value> {
        None
    }

    /// Lines for `graindrift check`, each a label and a text, for a run that starts at this time.
    fn describe(&self, _setup: &Setup, _time: f64) -> Vec<(String, String)> {
        Vec::new()
    }
}

/// What a snapshot holds of planets and sinks, by the arrays' names: a row for each body, one after another.
pub type BodyArrays = BTreeMap<String, Vec<f64>>;

/// Each of those arrays, with the numbers in a row. The first of a kind says how many bodies there are.
pub const BODY_ARRAYS: [&[(&str, usize)]; 2] = [
    &[("planet_gained", 1), ("planet_position", 3), ("planet_velocity", 3), ("planet_orbit_keys", 12)],
    &[
        ("sink_id", 1),
        ("sink_mass", 1),
        ("sink_position", 3),
        ("sink_velocity", 3),
        ("sink_spin", 3),
        ("sink_birth_time", 1),
        ("sink_birth_mass", 1),
    ],
];

/// A steady rotation, whose angle the clock keeps exact however long the run.
#[derive(Clone, Copy, Debug)]
pub struct Orbit {
    pub omega: f64,
    /// The azimuth at time 0.
    pub phase: f64,
}

/// How a body on an [`Orbit`] goes on from an earlier run.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Course {
    /// The azimuth at time 0.
    pub phase: f64,
    /// The time at which the mass begins to grow.
    pub birth: f64,
}

impl Setup {
    pub(crate) fn module<T: Physics>(&self) -> Option<&T> {
        self.modules.iter().find_map(|module| (&**module as &dyn Any).downcast_ref())
    }

    pub(crate) fn has_sinks(&self) -> bool {
        self.modules.iter().any(|module| module.name() == "sinks")
    }

    pub(crate) fn orbits(&self) -> Vec<Orbit> {
        self.modules.iter().flat_map(|module| module.orbits()).collect()
    }

    /// There is a course for each of [`Setup::orbits`].
    pub(crate) fn set_courses(&mut self, mut courses: &[Course]) {
        for module in &mut self.modules {
            let own = courses.split_off(..module.orbits().len()).unwrap_or_default();
            *module = module.on_courses(own).unwrap_or_else(|| module.clone());
        }
    }

    /// What all its modules add to the run.
    pub(crate) fn declare(&self, share: Share) -> Declaration {
        self.modules.iter().map(|module| module.declare(self, share)).fold(Declaration::default(), Declaration::join)
    }
}
