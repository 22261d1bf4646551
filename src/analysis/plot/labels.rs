//! Names and units for the axes of a run's plots.

use super::figure::{literal, short_number};
use crate::mesh::Geometry;
use crate::results::{Fluid, Run};
use crate::setup::GrainKind;

const AU: f64 = 1.495_978_707e13;
const YEAR: f64 = 365.25 * 86_400.0;

/// A label, and the factor that takes a value in code units to the unit that it names.
#[derive(Clone, Debug)]
pub struct Quantity {
    pub label: String,
    pub factor: f64,
}

#[derive(Clone, Copy)]
struct Unit {
    name: &'static str,
    factor: f64,
}

const CODE: Unit = Unit { name: "", factor: 1.0 };

impl Unit {
    fn of(self, name: &str) -> Quantity {
        let label = if self.name.is_empty() { name.into() } else { format!("{name} [{}]", self.name) };
        Quantity { label, factor: self.factor }
    }
}

pub struct Labels {
    geometry: Geometry,
    /// Whether densities are surface densities.
    is_thin: bool,
    length: Unit,
    grain_size: Unit,
    time: Unit,
    density: Unit,
    speed: Unit,
    mass: Unit,
    surface_density: Unit,
}

impl Labels {
    /// A shearing box counts time in orbits, with or without physical units.
    pub fn new(run: &Run) -> Self {
        let mut labels = Self {
            geometry: run.grid.geometry,
            is_thin: run.is_thin(),
            length: CODE,
            grain_size: CODE,
            time: CODE,
            density: CODE,
            speed: CODE,
            mass: CODE,
            surface_density: CODE,
        };
        if let Some(units) = run.units {
            let large = |value: f64, name, size: f64, small| match value / size {
                factor if factor >= 1e-4 => Unit { name, factor },
                _ => Unit { name: small, factor: value },
            };
            labels.length = large(units.length, "au", AU, "cm");
            labels.grain_size = Unit { name: "cm", factor: units.length };
            labels.time = large(units.time, "yr", YEAR, "s");
            labels.density = Unit { name: "g cm^{−3}", factor: units.mass / units.length.powi(3) };
            labels.mass = Unit { name: "g", factor: units.mass };
            labels.surface_density = Unit { name: "g cm^{−2}", factor: units.mass / units.length.powi(2) };
            labels.speed = Unit { name: "cm s^{−1}", factor: units.length / units.time };
        }
        if let Some(orbit) = run.orbit() {
            labels.time = Unit { name: "orbits", factor: 1.0 / orbit };
        }
        labels
    }

    pub fn time(&self) -> Quantity {
        self.time.of("t")
    }

    /// Such as `t = 20 orbits`.
    pub fn moment(&self, time: f64) -> String {
        format!("t = {} {}", short_number(time * self.time.factor), self.time.name).trim_end().into()
    }

    /// The run's name and the moment.
    pub fn title(&self, run: &Run, time: f64) -> String {
        format!("{}, {}", literal(&run.name), self.moment(time))
    }

    /// Their radius, or else their stopping time in code units. Empty if neither is one number.
    pub fn grains(&self, kind: &GrainKind) -> String {
        let unit = self.grain_size;
        let size = kind.size.map(|size| format!("a = {} {}", short_number(size * unit.factor), unit.name));
        let time = kind.stopping_time.map(|time| format!("t_{{stop}} = {}", short_number(time)));
        size.or(time).unwrap_or_default().trim_end().into()
    }

    pub fn length(&self, name: &str) -> Quantity {
        self.length.of(name)
    }

    pub fn grain_radius(&self) -> Quantity {
        self.grain_size.of("grain radius")
    }

    pub fn speed(&self, name: &str) -> Quantity {
        self.speed.of(name)
    }

    pub fn density(&self, fluid: Fluid) -> Quantity {
        if self.is_thin { self.surface_density(fluid) } else { self.density.of(&format!("{} density", fluid.name())) }
    }

    pub fn surface_density(&self, fluid: Fluid) -> Quantity {
        self.surface_density.of(&format!("{} surface density", fluid.name()))
    }

    pub fn mass(&self, name: &str) -> Quantity {
        self.mass.of(name)
    }

    /// A name of the user's, whose dimension is unknown.
    pub fn unknown(&self, name: &str) -> Quantity {
        let unit = if self.length.name.is_empty() { CODE } else { Unit { name: "code units", factor: 1.0 } };
        unit.of(&literal(name))
    }

    pub fn symbol(&self, axis: usize) -> &'static str {
        match self.geometry.axis_names()[axis] {
            "phi" => "φ",
            "theta" => "θ",
            name => name,
        }
    }

    /// Such as `z = 0.5 au`.
    pub fn place(&self, axis: usize, coordinate: f64) -> String {
        let (symbol, unit) = (self.symbol(axis), self.unit_along(axis));
        format!("{symbol} = {} {}", short_number(coordinate * unit.factor), unit.name).trim_end().into()
    }

    pub fn coordinate(&self, axis: usize) -> Quantity {
        self.unit_along(axis).of(self.symbol(axis))
    }

    fn unit_along(&self, axis: usize) -> Unit {
        if matches!(self.symbol(axis), "φ" | "θ") { Unit { name: "rad", factor: 1.0 } } else { self.length }
    }
}

impl Quantity {
    pub fn scaled(&self, mut values: Vec<f64>) -> Vec<f64> {
        values.iter_mut().for_each(|value| *value *= self.factor);
        values
    }
}
