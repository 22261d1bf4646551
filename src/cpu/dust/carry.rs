//! Moves tight particles with the gas's mass fluxes, in place of its cells' velocities; see docs/coupling.md.

use super::Batch;
use super::flight::copy_lanes;
use super::flow::Flows;
use super::kick::{Frame, along_arms};
use super::push::Pushing;
use super::rows::{Members, Pack, Row, each_pack};
use super::store::{Lookahead, Openings};
use crate::cpu::lanes::*;
use crate::cpu::patch::Context;
use crate::mesh::Boundary;
use crate::solver::tight::{MOST_CARRIED, TIGHT};
use crate::solver::{Entry, Half, Model, Table};

/// Between the drag rate and half of it, from the beta of a cycle of this length.
#[inline(always)]
fn following_rate<S: Simd>(follow: Lanes<S>, span: f64) -> Lanes<S> {
    follow / ((1.0 - follow).max(1e-7) * span)
}

impl<S: Simd> Pushing<'_, S> {
    /// Those that would be tight in the cell that sound is slowest to cross.
    fn may_be_tight(&self, batch: &Batch, span: f64) -> Members {
        let (pass, mut tight) = (&self.grains.pass, 0);
        let longest = pass.context.model.longest_crossing();
        each_pack!(pass, p => tight |= p.members((following_rate(batch.follow.get(p), span) * longest).simd_gt(TIGHT[0])));
        tight
    }

    /// What [`Pushing::carry`] has left for the last cycle's second drift.
    pub fn further(&self, batch: &Batch, openings: &Openings, fliers: Members) -> Option<[Row; 3]> {
        let tight = self.may_be_tight(batch, self.grains.pass.context.clock.previous_span) & !fliers;
        let mut further = [Row::all(0.0); 3];
        copy_lanes(&mut further, &openings[1..], tight);
        (tight != 0).then_some(further)
    }

    /// Replaces each tight particle's opening by the cells that it must go beyond its second drift.
    pub fn carry(&mut self, batch: &mut Batch, openings: &mut Openings, flows: &Flows, is_pulled: bool) {
        let pass = self.grains.pass;
        let (context, span) = (&pass.context, pass.context.clock.span);
        if self.may_be_tight(batch, span) == 0 {
            return;
        }
        let (kicked, slip) = (batch.momentum, self.slipped(batch, openings, is_pulled));
        context.active_axes().for_each(|a| self.grains.find_way_along(batch, a, span / 2.0));
        let onward = self.grains.cell_rates;
        batch.momentum.copy_from_slice(&openings[1..]);
        context.active_axes().for_each(|a| self.grains.find_way_along(batch, a, -span / 2.0));
        batch.momentum = kicked;

        for p in pass.packs() {
            let (mut cell, mut middle, mut start) = (Vec3::zero(p.simd), Vec3::zero(p.simd), Vec3::zero(p.simd));
            outlined!(p.simd => for a in context.active_axes() {
                let local = batch.places.cell[a].get(p) - context.block.origin[a] as f64;
                cell[a] = local.max_precise(0.0).min((context.block.size[a] - 1) as f64);
                middle[a] = cell[a] + context.block.origin[a] as f64 + batch.places.offset[a].get(p);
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
        if is_pulled && self.around.pull_at(&pass, batch, &mut Lookahead::default()) {
            pull = self.around.gas;
        }
        self.around.pass_on_response(&pass, batch, &mut Lookahead::default());
        self.gravity.run(&pass, &batch.places);
        self.grains.metric.measure(&pass, &batch.places);
        let (grains, context, gravity) = (&self.grains, &pass.context, [0, 1, 2].map(|a| self.gravity.output(a)));
        let (geometry, coriolis) = (context.geometry(), Model::dust_coriolis(&context.model.setup));
        each_pack!(pass, p => {
            let (rate, first) = (openings[0].get(p).max(1e-30), p.get(openings).vector());
            let (change, inverse) = (p.get(&batch.momentum) - first, p.get(&grains.metric.inverse_arms));
            let outside = along_arms(p, geometry, grains, gravity) + p.get(&grains.traits.force) + p.get(&pull).vector();
            let force = outside + Frame::new(p, geometry, coriolis, grains, first).inertial(change);
            let way = (force * context.clock.span - change).times(inverse).times(inverse);
            for a in context.active_axes() {
                let stretch = context.map(a).stretch(batch.places.cell[a].get(p), batch.places.offset[a].get(p));
                slip[a].set(p, way[a] * context.model.inverse_steps[a] / (stretch * rate));
            }
        });
        slip
    }
}

/// How much of a particle's way the fluxes decide, in a cell of the block. Next to the axis they decide none, as a way
/// counted in cells means little there.
#[inline(always)]
fn tight_share<S: Simd>(context: &Context, p: Pack<S>, batch: &Batch, cell: Vec3<S>) -> Lanes<S> {
    let mut inverse = splat(p.simd, f64::INFINITY);
    for a in context.active_axes() {
        inverse = inverse.min(context.table_at(Table::InverseLength, a, cell));
    }
    let crossing = 1.0 / (inverse * context.table_at(Entry::SOUND.table, Entry::SOUND.part, cell));
    let tightness =
        following_rate(batch.follow.get(p), context.clock.span) * crossing.min(context.model.longest_crossing());
    let mut share = ((tightness - TIGHT[0]) * (1.0 / (TIGHT[1] - TIGHT[0]))).max(0.0).min(1.0);
    for (a, axis) in context.model.setup.grid.axes.iter().enumerate() {
        for side in (0..2).filter(|&side| axis.boundary[side] == Boundary::Axis) {
            let place = batch.places.cell[a].get(p) + batch.places.offset[a].get(p) + 0.5;
            share *= ((place - (side * axis.cells) as f64).abs() - 1.0).max(0.0).min(1.0);
        }
    }
    share
}
