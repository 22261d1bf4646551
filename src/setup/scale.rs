//! The units that a back end computes in.
//!
//! f32 cannot hold a disk in cgs, and a few guards in the kernels assume numbers near 1. So a problem whose sizes are far
//! from 1 is handed to its back end in units of its own. They are powers of two, so no conversion rounds.

use super::gas::EquationOfState;
use super::{DustSource, Setup};
use crate::declaration::{Dimension, INPUTS, Input, PLANET_INPUTS};
use crate::formula::{Formula, Scaled, two_to};
use crate::mesh::{Geometry, Grid};

/// The power of two of each unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    pub geometry: Geometry,
    pub length: i32,
    pub time: i32,
    pub density: i32,
}

impl Scale {
    pub fn unit(self, Dimension([length, time, density]): Dimension) -> i32 {
        length * self.length + time * self.time + density * self.density
    }

    pub fn formula(self, formula: &Formula, dimension: Dimension) -> Formula {
        self.split(formula).in_unit(self.unit(dimension))
    }

    pub fn speed(self) -> i32 {
        self.length - self.time
    }

    pub fn coordinate(self, axis: usize) -> i32 {
        if is_angle(self.geometry, axis) { 0 } else { self.length }
    }

    /// Of a particle: the velocity times the scale factor.
    pub fn momentum(self, axis: usize) -> i32 {
        self.speed() + self.length - self.coordinate(axis)
    }

    /// An axis left out has the measure 1 in any units.
    pub fn mass(self, grid: &Grid) -> i32 {
        let lengths = |a: usize| match (self.geometry, a) {
            (Geometry::Cylindrical, 0) => 2,
            (Geometry::Spherical, 0) => 3,
            _ => i32::from(!is_angle(self.geometry, a)),
        };
        self.density + self.length * grid.active_axes().map(lengths).sum::<i32>()
    }

    pub fn variable(self, name: &str) -> i32 {
        let is = |input: Input| INPUTS[input as usize] == name;
        match INPUTS.iter().position(|&input| input == name) {
            Some(axis @ 0..3) => self.coordinate(axis),
            _ if is(Input::Density) || is(Input::DustDensity) => self.density,
            _ if is(Input::Volume) => -self.density,
            _ if is(Input::Time) => self.time,
            _ if is(Input::Dispersion) => self.speed(),
            _ if is(Input::Potential) => self.unit(Dimension::POTENTIAL),
            Some(place) if place < Input::Mass as usize => self.speed(),
            Some(place) if place >= Input::Planet as usize => match (place - Input::Planet as usize) % PLANET_INPUTS {
                0..3 => self.length,
                3..6 => self.speed(),
                _ => self.unit(Dimension::GM),
            },
            _ if name.starts_with("pull") || name.starts_with("frame") => self.unit(Dimension::ACCELERATION),
            _ => 0,
        }
    }

    pub fn split(self, formula: &Formula) -> Scaled {
        formula.rescaled(&|name| self.variable(name))
    }

    fn convert<'a>(self, formulas: impl IntoIterator<Item = &'a mut Formula>, unit: i32) {
        formulas.into_iter().for_each(|formula| *formula = self.split(formula).in_unit(unit));
    }

    /// All that a back end reads.
    pub fn setup(self, outer: &Setup) -> Setup {
        let mut setup = outer.clone();
        let [time, speed] = [self.time, self.speed()].map(|power| two_to(-power));
        let (rate, diffusivity) = (-self.time, self.length + self.speed());
        for a in outer.grid.active_axes() {
            setup.grid.axes[a].range = outer.grid.axes[a].range.map(|end| end * two_to(-self.coordinate(a)));
        }
        if let Some(frame) = &mut setup.shearing_box {
            (frame.omega, frame.eta_vk) = (frame.omega / time, frame.eta_vk * speed);
        }
        setup.modules.iter_mut().for_each(|module| *module = module.rescaled(self));
        self.convert(setup.gravity.iter_mut().chain(setup.changing_gravity.iter_mut().flatten()), self.speed() + rate);
        let gas = &mut setup.gas;
        self.convert(gas.density_floor.iter_mut().chain([&mut gas.density]), self.density);
        if let EquationOfState::Ideal(ideal) = &mut gas.equation_of_state {
            self.convert([&mut ideal.first_sound], self.speed());
            self.convert(&mut ideal.cooling_time, self.time);
        }
        self.convert(gas.velocity.iter_mut().chain(&mut gas.noise).chain([&mut gas.sound_speed]), self.speed());
        self.convert(&mut gas.damping_rate, rate);
        self.convert(&mut gas.viscosity, diffusivity);
        for species in &mut setup.species {
            self.convert(species.sizing.iter_mut().map(|it| &mut it.drag_rate).chain([&mut species.drag_rate]), rate);
            self.convert(species.diffusivity.iter_mut().flatten(), diffusivity);
            if let DustSource::Field(field) = &mut species.source {
                self.convert([&mut field.density], self.density);
                self.convert(&mut field.velocity, self.speed());
            }
        }
        (setup.time.end, setup.time.step) = (setup.time.end * time, setup.time.step.map(|step| step * time));
        setup
    }
}
pub fn is_angle(geometry: Geometry, axis: usize) -> bool {
    geometry.is_curved() && (1..=geometry.azimuth()).contains(&axis)
}
