//! What is derived for a batch of particles: their species' constants, scale factors and cell rates.

use super::formulas::BatchProgram;
use super::rows::{Members, Pass, Row, each_pack};
use super::species::{SpeciesTable, Traits};
use crate::backend::cpu::context::Context;
use crate::backend::cpu::dust::Batch;
use crate::backend::cpu::dust::position::{Metric, has_scale_factor};
use crate::backend::cpu::lanes::*;

pub struct Grains<'a, S> {
    pub pass: Pass<'a, S>,
    pub traits: Traits,
    pub metric: Metric,
    /// Cells crossed per unit time, as last found.
    pub cell_rates: [Row; 3],
    /// The particles that have left the grid.
    pub lost: Members,
    pub rotation: BatchProgram<'a>,
    species: SpeciesTable,
}

impl<'a, S: Simd> Grains<'a, S> {
    pub fn new(simd: S, context: Context<'a>) -> Self {
        let pass = Pass { context, simd, count: 0 };
        let species = SpeciesTable::new(&pass);
        Self {
            traits: species.first(),
            metric: Metric::FLAT,
            cell_rates: [Row::all(0.0); 3],
            lost: 0,
            rotation: BatchProgram::new(&context, &context.model.formulas.rotation, 0.0),
            species,
            pass,
        }
    }

    pub fn load(&mut self, batch: &Batch, count: usize) {
        (self.pass.count, self.lost) = (count, 0);
        self.species.fill(&self.pass, batch, &mut self.traits);
        let (geometry, background) = (self.pass.context.geometry(), &self.pass.context.model.background);
        if geometry.is_curved() {
            let (spin, cell) = (&mut self.traits.reference[geometry.azimuth()], &batch.positions.cell[0]);
            let (table, packs) = (background.spin.as_slice(), self.pass.packs());
            outlined!(self.pass.simd => {
                let last = table.len() as f64 - 1.0;
                for p in packs {
                    let index = (cell.get(p) + crate::model::SPIN_MARGIN as f64).max_precise(0.0).min(last);
                    spin.set(p, gather(p.simd, table, indices(index)));
                }
            });
        }
    }

    /// The velocity in full, and less the background's.
    pub fn velocities(&mut self, batch: &Batch) -> [[Row; 3]; 2] {
        let (pass, [mut whole, mut deviation]) = (&self.pass, [batch.momentum; 2]);
        let (geometry, drift) = (pass.context.geometry(), pass.context.model.species[0].drift);
        self.metric.scale_factors_at(pass, &batch.positions);
        each_pack!(pass, p => for a in 0..3 {
            let (momentum, reference) = (batch.momentum[a].get(p), self.traits.reference[a].get(p));
            whole[a].set(p, (momentum + reference) * self.metric.inverse_scale_factors[a].get(p));
            deviation[a].set(p, momentum + (reference - drift[a]));
        });
        if geometry.is_curved() {
            self.rotation.run(pass, &batch.positions);
            deviation = whole;
            let (along_phi, rotation) = (&mut deviation[geometry.azimuth()], self.rotation.output(0));
            each_pack!(pass, p => along_phi.set(p, along_phi.get(p) - rotation.get(p)));
        }
        [whole, deviation]
    }

    /// Finds the cell rates along an axis, relative to the grid.
    pub fn cell_rates_along(&mut self, batch: &Batch, axis: usize) {
        let (pass, context) = (&self.pass, &self.pass.context);
        let (rates, momentum, reference) =
            (&mut self.cell_rates[axis], &batch.momentum[axis], &self.traits.reference[axis]);
        let density = context.model.inverse_steps[axis];
        each_pack!(pass, p => rates.set(p, (momentum.get(p) + reference.get(p)) * density));
        if has_scale_factor(context.geometry(), axis) {
            self.metric.scale_factor_along(pass, &batch.positions, axis);
            let inverse = &self.metric.inverse_scale_factors[axis];
            each_pack!(pass, p => rates.set(p, rates.get(p) * inverse.get(p) * inverse.get(p)));
        } else if axis == 1 && context.model.setup.shearing_box.is_some() {
            let shear = self.ring_rate(batch);
            let (pass, rates) = (&self.pass, &mut self.cell_rates[axis]);
            each_pack!(pass, p => rates.set(p, rates.get(p) + shear.get(p)));
        }
        let (map, rates, positions) = (self.pass.context.map(axis), &mut self.cell_rates[axis], &batch.positions);
        if !map.is_even() {
            let (cell, offset) = (&positions.cell[axis], &positions.offset[axis]);
            each_pack!(self.pass, p => rates.set(p, rates.get(p) / map.stretch(cell.get(p), offset.get(p))));
        }
    }

    /// Finds the cell rates relative to the rings of gas.
    pub fn cell_rates(&mut self, batch: &Batch) {
        self.pass.context.active_axes().for_each(|axis| self.cell_rates_along(batch, axis));
        if self.pass.context.model.setup.shifts_rings() {
            let ring = self.ring_rate(batch);
            let rates = &mut self.cell_rates[self.pass.context.geometry().azimuth()];
            each_pack!(self.pass, p => rates.set(p, rates.get(p) - ring.get(p)));
        }
    }

    /// Cells per unit time that orbital advection moves the gas.
    pub fn ring_rate(&mut self, batch: &Batch) -> Row {
        let (pass, mut rates) = (&self.pass, Row::all(0.0));
        let (model, azimuth) = (pass.context.model, pass.context.geometry().azimuth());
        let density = model.inverse_steps[azimuth];
        if let Some(frame) = model.setup.shearing_box {
            batch.positions.coordinates_of(pass, 0, &mut rates);
            each_pack!(pass, p => rates.set(p, rates.get(p) * (-frame.q * frame.omega * density)));
        } else {
            self.rotation.run(pass, &batch.positions);
            self.metric.scale_factor_along(pass, &batch.positions, azimuth);
            let (speed, inverse) = (self.rotation.output(0), &self.metric.inverse_scale_factors[azimuth]);
            each_pack!(pass, p => rates.set(p, speed.get(p) * inverse.get(p) * density));
        }
        rates
    }
}
