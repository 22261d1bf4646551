//! The units that a back end computes in.
//!
//! f32 cannot hold a disk in cgs, and a few guards in the kernels assume numbers near 1. So a problem whose sizes are far
//! from 1 is handed to its back end in units of its own. They are powers of two, so no conversion rounds.

mod backend;
mod fit;

use std::sync::Arc;

pub(crate) use backend::in_own_units;
pub(crate) use fit::check_f32;

use super::{INPUTS, Input, Model};
use crate::config::{DustSource, Extensions, Setup};
use crate::formula::{Formula, Scaled, two_to};
use crate::initial::Origin;
use crate::mesh::{Geometry, Grid};
use crate::state::Background;

/// Powers of two within which the config's own units serve: for lengths and speeds, and for times and densities.
const NEAR: [i32; 2] = [12, 20];

/// The powers of length, time and density in a quantity.
#[derive(Clone, Copy)]
pub(crate) struct Dimension(pub [i32; 3]);

impl Dimension {
    pub const NONE: Self = Self([0; 3]);
    pub const ACCELERATION: Self = Self([1, -2, 0]);
}

/// The power of two of each unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scale {
    geometry: Geometry,
    length: i32,
    time: i32,
    density: i32,
}

impl Scale {
    /// The size of the grid, the time in which a signal crosses it, and the density at its middle. None if these are
    /// near 1 already.
    pub fn of(model: &Model) -> Option<Self> {
        let (grid, gas) = (&model.mesh, &model.setup.gas);
        let power = |size: f64| if size.is_normal() { size.log2().round() as i32 } else { 0 };
        let middle = grid.centre(grid.shape().map(|n| n as i64 / 2));
        let time = model.first_step() * grid.shape().into_iter().max().unwrap_or(1) as f64;
        let extents = grid.active_axes().filter(|&a| !is_angle(grid.geometry, a)).map(|a| grid.axes[a].length());
        let length = match extents.reduce(f64::max) {
            _ if grid.geometry.is_curved() => middle[0],
            Some(extent) => extent,
            None => gas.sound_speed.at(middle) * time,
        };
        let (length, time, density) = (power(length), power(time), power(model.background.density.at(middle)));
        let is_near = length.abs().max((length - time).abs()) <= NEAR[0] && time.abs().max(density.abs()) <= NEAR[1];
        (!is_near).then_some(Self { geometry: grid.geometry, length, time, density })
    }

    pub fn unit(self, Dimension([length, time, density]): Dimension) -> i32 {
        length * self.length + time * self.time + density * self.density
    }

    pub fn formula(self, formula: &Formula, dimension: Dimension) -> Formula {
        self.split(formula).in_unit(self.unit(dimension))
    }

    fn speed(self) -> i32 {
        self.length - self.time
    }

    fn coordinate(self, axis: usize) -> i32 {
        if is_angle(self.geometry, axis) { 0 } else { self.length }
    }

    /// Of a particle: the velocity times the scale factor.
    fn momentum(self, axis: usize) -> i32 {
        self.speed() + self.length - self.coordinate(axis)
    }

    /// An axis left out has the measure 1 in any units.
    fn mass(self, grid: &Grid) -> i32 {
        let lengths = |a: usize| match (self.geometry, a) {
            (Geometry::Cylindrical, 0) => 2,
            (Geometry::Spherical, 0) => 3,
            _ => i32::from(!is_angle(self.geometry, a)),
        };
        self.density + self.length * grid.active_axes().map(lengths).sum::<i32>()
    }

    fn variable(self, name: &str) -> i32 {
        let is = |input: Input| INPUTS[input as usize] == name;
        match INPUTS.iter().position(|&input| input == name) {
            Some(axis @ 0..3) => self.coordinate(axis),
            _ if is(Input::Density) || is(Input::DustDensity) => self.density,
            _ if is(Input::Volume) => -self.density,
            _ if is(Input::Time) => self.time,
            Some(place) if place < Input::Mass as usize => self.speed(),
            _ if name.starts_with("pull") => self.unit(Dimension::ACCELERATION),
            _ => 0,
        }
    }

    fn split(self, formula: &Formula) -> Scaled {
        formula.rescaled(&|name| self.variable(name))
    }

    fn convert<'a>(self, formulas: impl IntoIterator<Item = &'a mut Formula>, unit: i32) {
        formulas.into_iter().for_each(|formula| *formula = self.split(formula).in_unit(unit));
    }

    /// All that a back end reads.
    fn setup(self, outer: &Setup) -> Setup {
        let mut setup = outer.clone();
        let [length, time, speed] = [self.length, self.time, self.speed()].map(|power| two_to(-power));
        let (rate, diffusivity) = (-self.time, self.length + self.speed());
        for a in outer.grid.active_axes() {
            setup.grid.axes[a].range = outer.grid.axes[a].range.map(|end| end * two_to(-self.coordinate(a)));
        }
        if let Some(frame) = &mut setup.shearing_box {
            (frame.omega, frame.eta_vk) = (frame.omega / time, frame.eta_vk * speed);
        }
        for planet in &mut setup.planets {
            (planet.radius, planet.softening) = (planet.radius * length, planet.softening * length);
            (planet.ramp_time, planet.omega) = (planet.ramp_time * time, planet.omega / time);
            planet.mass *= length * speed * speed;
        }
        self.convert(&mut setup.gravity, self.speed() + rate);
        let gas = &mut setup.gas;
        self.convert([&mut gas.density], self.density);
        self.convert(gas.velocity.iter_mut().chain(&mut gas.noise).chain([&mut gas.sound_speed]), self.speed());
        self.convert(&mut gas.damping_rate, rate);
        self.convert(&mut gas.viscosity, diffusivity);
        for species in &mut setup.species {
            self.convert([&mut species.drag_rate], rate);
            self.convert(&mut species.diffusivity, diffusivity);
            if let DustSource::Field(field) = &mut species.source {
                self.convert([&mut field.density], self.density);
                self.convert(&mut field.velocity, self.speed());
            }
        }
        (setup.time.end, setup.time.step) = (setup.time.end * time, setup.time.step.map(|step| step * time));
        setup
    }

    fn extensions(self, outer: &Extensions) -> Extensions {
        let mut extensions = outer.clone();
        self.convert(&mut extensions.density_floor, self.density);
        self.convert(extensions.changing_gravity.iter_mut().flatten(), self.unit(Dimension::ACCELERATION));
        extensions.modules.iter_mut().for_each(|module| *module = module.rescaled(self));
        extensions
    }

    fn origin(self, outer: &Origin) -> Origin {
        let mut origin = Origin { time: outer.time * two_to(-self.time), ..outer.clone() };
        origin.planets.iter_mut().for_each(|course| course.birth *= two_to(-self.time));
        origin
    }

    fn background(self, outer: &Background, grid: &Grid) -> Background {
        let speeds = |velocity: &[f64; 3]| velocity.map(|part| part * two_to(-self.speed()));
        Background {
            density: self.split(&outer.density).in_unit(self.density),
            rotation: self.split(&outer.rotation).in_unit(self.speed()),
            gas_drift: speeds(&outer.gas_drift),
            dust_drift: outer.dust_drift.iter().map(speeds).collect(),
            spin: outer.spin.iter().map(|spin| spin * two_to(-self.length - self.speed())).collect(),
            mass_unit: outer.mass_unit * two_to(-self.mass(grid)),
        }
    }

    /// The same problem on the same blocks, in these units.
    pub fn model(self, outer: &Model) -> Arc<Model> {
        let background = self.background(&outer.background, &outer.setup.grid);
        let origin = outer.origin.as_ref().map(|origin| self.origin(origin));
        let setups = [&outer.setup, &outer.given].map(|setup| self.setup(setup));
        Arc::new(outer.with_physics(setups, self.extensions(&outer.extensions), origin, background))
    }
}

fn is_angle(geometry: Geometry, axis: usize) -> bool {
    geometry.is_curved() && (1..=geometry.azimuth()).contains(&axis)
}
