//! The background that a checkpoint's deviations are measured from, and their conversion to another.

use std::fs::File;
use std::io;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::{Block, Grid, Points, Quad, axes_of};
use crate::model::{Background, Model, Particle};
use crate::output::piece::{PieceWriter, read_values};
use crate::setup::IdealGas;
use crate::solver::RunState;

/// A [`Background`] as it is saved.
#[derive(Serialize, Deserialize)]
pub struct Reference {
    mass_unit: f64,
    gas_drift: [f64; 3],
    dust_drift: Vec<[f64; 3]>,
    spin: Vec<f64>,
    density: Samples,
    rotation: Samples,
    /// Of an ideal gas.
    #[serde(skip_serializing_if = "Option::is_none")]
    sound: Option<Samples>,
}

/// Where the file holds a field's values at the cells' centres.
#[derive(Serialize, Deserialize)]
struct Samples {
    offset: u64,
    /// 1 along an axis on which it does not vary.
    shape: [usize; 3],
}

impl Reference {
    pub fn write(model: &Model, out: &mut PieceWriter) -> Result<Self> {
        let grid = &model.setup.grid;
        let mut sample = |formula: &Formula| {
            let samples = Samples { offset: out.offset, shape: Points::Centres.shape(grid, axes_of(formula)) };
            let value = |number| formula.at(Points::Centres.position(grid, samples.shape, number));
            let values: Vec<f64> = (0..samples.shape.iter().product()).into_par_iter().map(value).collect();
            out.write(&values).map(|()| samples)
        };
        let Background { mass_unit, gas_drift, dust_drift, spin, density, rotation } = model.background.clone();
        let (density, rotation) = (sample(&density)?, sample(&rotation)?);
        let sound = model.setup.ideal_gas().map(|_| sample(&model.setup.gas.sound_speed)).transpose()?;
        Ok(Self { mass_unit, gas_drift, dust_drift, spin, density, rotation, sound })
    }

    /// With an ideal gas's sound speed.
    pub fn read(&self, grid: &Grid, file: &File) -> io::Result<(Background, Option<Formula>)> {
        let field = |&Samples { offset, shape }: &Samples| -> io::Result<Formula> {
            if (0..3).any(|a| shape[a] != 1 && shape[a] != grid.axes[a].cells) {
                return Err(io::Error::other("its background is that of another grid"));
            }
            Ok(Points::Centres.formula(grid, shape, read_values(file, offset, shape.iter().product())?))
        };
        let background = Background {
            density: field(&self.density)?,
            rotation: field(&self.rotation)?,
            gas_drift: self.gas_drift,
            dust_drift: self.dust_drift.clone(),
            spin: self.spin.clone(),
            mass_unit: self.mass_unit,
        };
        Ok((background, self.sound.as_ref().map(field).transpose()?))
    }
}

/// Measures a saved state from the present background. Where the two agree, no bit changes.
pub struct Rebase {
    pub grid: Grid,
    pub saved: Background,
    pub present: Background,
    /// With the sound speeds of the two backgrounds.
    pub ideal: Option<(IdealGas, [Formula; 2])>,
}

impl Rebase {
    pub fn gas(&self, block: &Block, gas: &mut [Quad]) {
        let cells: Vec<[i64; 3]> = block.cells().collect();
        cells.par_iter().zip(gas).for_each(|(&local, gas)| {
            let x = self.grid.centre(block.global(local));
            let ratio = self.saved.density.at(x) / self.present.density.at(x);
            let [saved, present] = [&self.saved, &self.present].map(|flow| flow.gas_velocity(&self.grid, x));
            if ratio != 1.0 {
                gas[0] = gas[0] * ratio + (ratio - 1.0);
            }
            (0..3).filter(|&a| saved[a] != present[a]).for_each(|a| gas[a + 1] += saved[a] - present[a]);
        });
    }

    /// `saved` is the gas as the file holds it.
    pub fn energies(&self, block: &Block, saved: &[Quad], energies: &mut [f64]) {
        let (Some((ideal, sounds)), mut gas) = (&self.ideal, saved.to_vec()) else { return };
        self.gas(block, &mut gas);
        let cells: Vec<[i64; 3]> = block.cells().collect();
        cells.par_iter().zip(energies).enumerate().for_each(|(number, (&local, energy))| {
            let [then, now] = sounds.each_ref().map(|sound| sound.at(self.grid.centre(block.global(local))));
            if then != now || saved[number] != gas[number] {
                *energy = ideal.energy(now, gas[number], ideal.temperature(then, saved[number], *energy));
            }
        });
    }

    pub fn particle(&self, particle: &mut Particle) {
        let [saved, present] = [&self.saved, &self.present].map(|flow| particle.reference(&self.grid, flow));
        (0..3).filter(|&a| saved[a] != present[a]).for_each(|a| particle.momentum[a] += saved[a] - present[a]);
        particle.mass *= self.mass_ratio();
    }

    pub fn state(&self, state: &mut RunState) {
        let shift = self.mass_ratio().log2().round() as i32;
        state.clock.loss_exponent -= shift;
        state.dust.injected_mass *= self.mass_ratio();
        state.gas.iter_mut().for_each(|budget| budget.exponent -= shift);
    }

    /// A power of two.
    fn mass_ratio(&self) -> f64 {
        self.saved.mass_unit / self.present.mass_unit
    }
}
