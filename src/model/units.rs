//! Chooses a back end's units, and gives it the model in them.

use std::sync::Arc;

use super::Model;
use super::background::Background;
use super::initial::Origin;
use crate::formula::two_to;
use crate::mesh::Grid;
use crate::setup::{Scale, is_angle};

/// Powers of two within which the config's own units serve: for lengths and speeds, and for times and densities.
const NEAR: [i32; 2] = [12, 20];

impl Scale {
    /// The size of the grid, the time in which a signal crosses it, and the density at its middle. None if these are
    /// near 1 already.
    pub fn of(model: &Model) -> Option<Self> {
        let (grid, gas) = (&model.setup.grid, &model.setup.gas);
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
        let origin =
            outer.origin.as_ref().map(|origin| Origin { time: origin.time * two_to(-self.time), ..origin.clone() });
        let setups = [&outer.setup, &outer.given].map(|setup| self.setup(setup));
        Arc::new(outer.with_physics(setups, origin, background))
    }
}
