//! Turbulent diffusion of the dust-to-gas ratio, as a random walk.
//!
//! Each axis gets a step of variance 2 D dt and a drift of grad(rho D) / rho, so that well-mixed dust stays so.

use super::Batch;
use super::batch::formulas::BatchProgram;
use super::batch::rows::{Row, each_pack, members};
use super::position::Metric;
use super::push::Pushing;
use super::store::Lookahead;
use super::weights::widening;
use crate::backend::cpu::lanes::*;
use crate::declaration::Input;
use crate::mesh::Boundary;
use crate::model::{DUST_COURANT, hash, unit_fraction};

/// What particles meet half a cell to one side.
struct Side {
    density: Row,
    /// In cells² along the axis.
    diffusivity: Row,
    /// The disk's angular momentum.
    spin: Row,
}

impl<S: Simd> Pushing<'_, S> {
    fn mixing(&mut self, batch: &Batch, law: &mut BatchProgram, axis: usize, cells: f64) -> Side {
        let (pass, positions, mut metric) = (&self.grains.pass, &mut self.nearby, Metric::FLAT);
        let context = &pass.context;
        positions.copy_from(context, &batch.positions);
        let (grid_axis, mut moves) = (&context.model.setup.grid.axes[axis], Row::all(1.0));
        if grid_axis.boundary[usize::from(cells > 0.0)] == Boundary::Axis {
            // The weights have no meaning across the axis.
            for k in pass.lanes() {
                let index = positions.cell[axis][k] + positions.offset[axis][k] + 0.5 + cells;
                moves[k] = f64::from((0.0..grid_axis.cells as f64).contains(&index));
            }
        }
        positions.shift(pass, axis, &moves, cells);
        metric.scale_factors_at(pass, positions);
        self.around.gather_gas(&self.grains, positions, &mut Lookahead::default());
        let mut side = Side { density: self.around.gas[0], diffusivity: Row::all(0.0), spin: Row::all(0.0) };
        law.set(Input::Density, &side.density);
        law.set(Input::Size, &batch.size);
        self.sound.gather_sound_speed(law, pass, positions);
        law.run(pass, positions);
        law.own_output(pass, batch, [axis, 3], &mut side.diffusivity);
        self.grains.rotation.run(pass, positions);
        let (map, cell, offset) = (context.map(axis), &positions.cell[axis], &positions.offset[axis]);
        let (rotation, lever_arm) =
            (self.grains.rotation.output(0), &metric.scale_factors[context.geometry().azimuth()]);
        each_pack!(pass, p => {
            let stretch = map.stretch(cell.get(p), offset.get(p));
            let cells = context.model.inverse_steps[axis] / (metric.scale_factors[axis].get(p) * stretch);
            side.diffusivity.set(p, side.diffusivity.get(p) * cells * cells);
            side.spin.set(p, rotation.get(p) * lever_arm.get(p));
        });
        side
    }

    /// Uniform random numbers from -1 to 1.
    fn draws(&self, batch: &Batch, axis: usize) -> Row {
        let (pass, mut draws) = (&self.grains.pass, Row::all(0.0));
        let (seed, step) = (pass.context.model.setup.time.seed, pass.context.clock.step);
        for k in pass.lanes() {
            let id = batch.id(k);
            let key = [seed as u32, (seed >> 32) as u32, step, id as u32, (id >> 32) as u32, axis as u32];
            draws[k] = 2.0 * unit_fraction(hash(&key)) - 1.0;
        }
        draws
    }

    pub fn diffuse(&mut self, batch: &mut Batch, law: &mut BatchProgram) {
        let context = self.grains.pass.context;
        for a in context.active_axes() {
            let ([lower, upper], draws) =
                ([-0.5, 0.5].map(|cells| self.mixing(batch, law, a, cells)), self.draws(batch, a));
            let (pass, moves, span) = (&self.grains.pass, &mut self.grains.cell_rates[a], context.clock.span);
            let growth = widening(pass, &batch.positions, a).map_or(Row::all(0.0), |[growth, ..]| growth);
            let (momentum, mut means) = (&mut batch.momentum[context.geometry().azimuth()], Row::all(0.0));
            each_pack!(pass, p => {
                let (below, above) = (lower.diffusivity.get(p), upper.diffusivity.get(p));
                let (diffusivity, densities) =
                    (((below + above) * 0.5).max(0.0), [lower.density.get(p), upper.density.get(p)]);
                let drift = (above - below) + diffusivity * log_ratio(densities[1], densities[0])
                    + diffusivity * growth.get(p).max(-2.0).min(2.0);
                moves.set(p, drift * span + (diffusivity * (6.0 * span)).sqrt() * draws.get(p));
                means.set(p, diffusivity);
                // A kicked particle keeps its speed relative to the disk's rotation, where that is defined.
                let gain = upper.spin.get(p) - lower.spin.get(p);
                momentum.set(p, momentum.get(p) + only(gain.is_finite(), moves.get(p) * gain));
            });
            // The next cycle is kept short enough for a step of at most half a cell.
            let largest = members(pass.everyone() & !self.grains.lost).map(|k| means[k]).fold(0.0, f64::max);
            self.peaks.dust_rate[a] = self.peaks.dust_rate[a].max((largest * 24.0 * DUST_COURANT) as f32);
        }
        context.active_axes().for_each(|a| self.grains.travel(batch, a, 1.0));
    }
}

/// ln(upper / lower), by a series that stays bounded at a jump.
#[inline(always)]
fn log_ratio<S: Simd>(upper: Lanes<S>, lower: Lanes<S>) -> Lanes<S> {
    let u = (upper - lower) / (upper + lower);
    u * (u * u * (u * u * 0.4 + 2.0 / 3.0) + 2.0)
}
