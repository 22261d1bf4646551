//! Moves tight particles with the gas's mass fluxes, in place of its cells' velocities; see docs/coupling.md.

use super::batch::rows::{Members, Pack, Row, each_pack};
use super::flight::copy_lanes;
use super::flow::Flows;
use super::kick::{RotatingFrame, gravity_on};
use super::push::Pushing;
use super::store::{Lookahead, Openings, Turn};
use super::{Batch, Dust};
use crate::backend::cpu::context::Context;
use crate::backend::cpu::fields::Fields;
use crate::backend::cpu::lanes::*;
use crate::declaration::Half;
use crate::mesh::Boundary;
use crate::model::{Entry, Table};
use crate::plan::{MOST_CARRIED, Moment, TIGHT};

/// An estimate of the drag rate from a cycle's beta: beta / ((1 - beta) span). It lies between the rate and half of it.
#[inline(always)]
fn following_rate<S: Simd>(follow: Lanes<S>, span: f64) -> Lanes<S> {
    follow / ((1.0 - follow).max(1e-7) * span)
}

impl<S: Simd> Pushing<'_, S> {
    /// The particles that would be tight in the cell that sound is slowest to cross.
    fn may_be_tight(&self, batch: &Batch, span: f64) -> Members {
        let (pass, mut tight) = (&self.grains.pass, 0);
        let longest = pass.context.model.corrections.longest_crossing;
        each_pack!(pass, p =>
            tight |= p.members((following_rate(batch.follow.get(p), span) * longest).simd_gt(TIGHT[0])));
        tight
    }

    /// What [`Pushing::flux_displacement`] has left for the last cycle's second drift.
    pub fn further(&self, batch: &Batch, openings: &Openings, fliers: Members) -> Option<[Row; 3]> {
        let tight = self.may_be_tight(batch, self.grains.pass.context.clock.previous_span) & !fliers;
        let mut further = [Row::all(0.0); 3];
        copy_lanes(&mut further, &openings[1..], tight);
        (tight != 0).then_some(further)
    }

    /// Leaves in `openings` the displacement, in cells, that the gas's fluxes add to each tight particle's second
    /// drift.
    pub fn flux_displacement(&mut self, batch: &mut Batch, openings: &mut Openings, flows: &Flows, is_pulled: bool) {
        let pass = self.grains.pass;
        let (context, span) = (&pass.context, pass.context.clock.span);
        if self.may_be_tight(batch, span) == 0 {
            return;
        }
        let (kicked, slip) = (batch.momentum, self.slipped(batch, openings, is_pulled));
        context.active_axes().for_each(|a| self.grains.cells_drifted(batch, a, span / 2.0));
        let onward = self.grains.cell_rates;
        batch.momentum.copy_from_slice(&openings[1..]);
        context.active_axes().for_each(|a| self.grains.cells_drifted(batch, a, -span / 2.0));
        batch.momentum = kicked;

        for p in pass.packs() {
            let (mut cell, mut middle, mut start) = (Vec3::zero(p.simd), Vec3::zero(p.simd), Vec3::zero(p.simd));
            outlined!(p.simd => for a in context.active_axes() {
                let local = batch.positions.cell[a].get(p) - context.block.origin[a] as f64;
                cell[a] = local.max_precise(0.0).min((context.block.size[a] - 1) as f64);
                middle[a] = cell[a] + context.block.origin[a] as f64 + batch.positions.offset[a].get(p);
                start[a] = middle[a] + self.grains.cell_rates[a].get(p);
            });
            let shifted = outlined!(p.simd => flows.shifted(Half::First, start) + p.get(&slip) * 0.5);
            let flowed = outlined!(p.simd => flows.flowed(shifted) + p.get(&slip) * 0.5);
            let end = outlined!(p.simd => flows.shifted(Half::Second, flowed));
            outlined!(p.simd => {
                let share = tight_share(context, p, batch, cell);
                for a in context.active_axes() {
                    let further = (end[a] - middle[a] - onward[a].get(p)).max(-MOST_CARRIED).min(MOST_CARRIED);
                    // Gas in heavy dust diffuses with next to no viscosity, and a disk that did so would be overstable.
                    let is_across_orbits = context.geometry().is_curved() && a < context.geometry().azimuth();
                    let share = if is_across_orbits { share * (1.0 - self.around.gas[0].get(p)) } else { share };
                    openings[a + 1].set(p, only(share.simd_gt(0.0), further * share));
                }
            });
        }
    }

    /// The cells by which each has slipped through the gas in the cycle: its stopping time, times the momentum that the
    /// drag has taken from it. This gives the particles their share of the gas's change.
    fn slipped(&mut self, batch: &mut Batch, openings: &Openings, is_pulled: bool) -> [Row; 3] {
        let (pass, mut pull, mut slip) = (self.grains.pass, [Row::all(0.0); 4], [Row::all(0.0); 3]);
        if is_pulled && self.around.gather_module_pull(&pass, batch, &mut Lookahead::default()) {
            pull = self.around.gas;
        }
        self.around.pass_on_response(&pass, batch, &mut Lookahead::default());
        self.gravity.run(&pass, &batch.positions);
        self.grains.metric.scale_factors_at(&pass, &batch.positions);
        let (grains, context, gravity) = (&self.grains, &pass.context, [0, 1, 2].map(|a| self.gravity.output(a)));
        let (geometry, coriolis) = (context.geometry(), context.model.setup.dust_coriolis());
        each_pack!(pass, p => {
            let (rate, first) = (openings[0].get(p).max(1e-30), p.get(openings).vector());
            let (change, inverse) = (p.get(&batch.momentum) - first, p.get(&grains.metric.inverse_scale_factors));
            let outside =
                gravity_on(p, geometry, grains, gravity) + p.get(&grains.traits.force) + p.get(&pull).vector();
            let force = outside + RotatingFrame::new(p, geometry, coriolis, grains, first).inertial_force(change);
            let way = (force * context.clock.span - change).times(inverse).times(inverse);
            for a in context.active_axes() {
                let stretch = context.map(a).stretch(batch.positions.cell[a].get(p), batch.positions.offset[a].get(p));
                slip[a].set(p, way[a] * context.model.inverse_steps[a] / (stretch * rate));
            }
        });
        slip
    }
}

/// The share of a particle's displacement that is taken from the gas's fluxes. Next to the axis it is zero, as a
/// displacement counted in cells means little there.
#[inline(always)]
fn tight_share<S: Simd>(context: &Context, p: Pack<S>, batch: &Batch, cell: Vec3<S>) -> Lanes<S> {
    let mut inverse = splat(p.simd, f64::INFINITY);
    for a in context.active_axes() {
        inverse = inverse.min(context.table_at(Table::InverseLength, a, cell));
    }
    let crossing = 1.0 / (inverse * context.table_at(Entry::SOUND.table, Entry::SOUND.part, cell));
    let tightness = following_rate(batch.follow.get(p), context.clock.span)
        * crossing.min(context.model.corrections.longest_crossing);
    let mut share = ((tightness - TIGHT[0]) * (1.0 / (TIGHT[1] - TIGHT[0]))).max(0.0).min(1.0);
    for (a, axis) in context.model.setup.grid.axes.iter().enumerate() {
        for side in (0..2).filter(|&side| axis.boundary[side] == Boundary::Axis) {
            let index = batch.positions.cell[a].get(p) + batch.positions.offset[a].get(p) + 0.5;
            share *= ((index - (side * axis.cells) as f64).abs() - 1.0).max(0.0).min(1.0);
        }
    }
    share
}

/// Finds how much further the gas's fluxes carry each tight particle than its drift will.
pub fn carry(context: Context, fields: &Fields, dust: &mut Dust, is_pulled: bool) {
    if context.model.corrections.has_tight_dust(context.clock) {
        vectorised!(simd => {
            let (mut pushing, flows) =
                (Pushing::new(simd, context, fields, Moment::MIDDLE), Flows::new(context, fields));
            dust.each_batch(0, &[], |Turn { batch, openings, count, .. }| {
                pushing.grains.load(batch, count);
                openings.into_iter().for_each(|openings| pushing.flux_displacement(batch, openings, &flows, is_pulled));
            });
        });
    }
}
