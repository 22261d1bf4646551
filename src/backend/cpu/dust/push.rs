//! One pass over a block's particles. It finishes the last cycle and starts the next, so each is read once a cycle.

use bytemuck::Zeroable;

use super::batch::formulas::BatchProgram;
use super::batch::grains::Grains;
use super::batch::rows::{Members, Pass, Row, each_pack, members};
use super::drag::{DragLaw, Sound, Surroundings};
use super::flight::{Opening, copy_lanes, in_flight};
use super::position::Positions;
use super::scatter::{DEPOSIT_REACH, Depositor};
use super::store::{Lookahead, Openings, Turn};
use super::{Batch, Dust};
use crate::backend::cpu::context::{Context, slide};
use crate::backend::cpu::fields::Fields;
use crate::backend::cpu::lanes::*;
use crate::model::Flights;
use crate::plan::{Deposit, Moment, Peaks, Push, SECOND_DEPOSIT, WORK_DEPOSIT};

pub struct Pushing<'a, S> {
    pub grains: Grains<'a, S>,
    pub around: Surroundings<'a>,
    pub law: Option<DragLaw<'a>>,
    pub sound: Sound<'a>,
    pub gravity: BatchProgram<'a>,
    /// Room for positions near the particles' own.
    pub nearby: Positions,
    /// What the kicks are fitted to, when they are taken again.
    pub heaviness: Option<Row>,
    pub peaks: Peaks,
    /// The peaks of the payload, the cell rates and the drag rate.
    largest: [Largest; 8],
}

/// A particle to take out of the block.
struct Departure {
    number: usize,
    has_left_grid: bool,
}

pub fn push(context: Context, fields: &Fields, dust: &mut Dust, sums: &mut [[i64; 4]], push: Push) -> Peaks {
    // Without feedback no scatter follows, which would take the deposit from the sums.
    let is_early = context.clock.span > 0.0 && !dust.early.awaits_pull && context.model.setup.has_feedback();
    let scales = dust.early.scales(push.deposit()).filter(|_| is_early);
    let depositor = scales.map(|scales| Depositor::new(sums, scales));
    let (departures, peaks) =
        vectorised!(simd => Pushing::new(simd, context, fields, Moment::MIDDLE).push(dust, push, depositor));
    for Departure { number, has_left_grid } in departures.into_iter().rev() {
        let migrant = dust.remove(number);
        if has_left_grid {
            dust.losses.count += 1;
            dust.losses.mass +=
                (migrant.particle.mass * f64::from(context.clock.loss_exponent).exp2()).round_ties_even() as i64;
        } else {
            dust.leavers.push(migrant);
        }
    }
    dust.early.count = if scales.is_some() { dust.count() } else { 0 };
    peaks
}

/// Loads each particle's payload with its mass and its momentum relative to the background.
pub fn census(context: Context, fields: &Fields, dust: &mut Dust) -> Peaks {
    vectorised!(simd => Pushing::new(simd, context, fields, Moment::END).census(dust))
}

/// Loads each particle's payload with the inertia and the momentum that it takes from the response.
pub fn take_response(context: Context, fields: &Fields, dust: &mut Dust) -> Peaks {
    vectorised!(simd => Pushing::new(simd, context, fields, Moment::END).take_response(dust))
}

/// Kicks the particles in heavy cells again.
pub fn refit(context: Context, fields: &Fields, dust: &mut Dust, is_pulled: bool) -> Peaks {
    vectorised!(simd => Pushing::new(simd, context, fields, Moment::MIDDLE).refit(dust, is_pulled))
}

/// Splits a module's acceleration between each particle's momentum and its payload.
pub fn take_pull(context: Context, fields: &Fields, dust: &mut Dust, sums: &mut [[i64; 4]]) -> Peaks {
    dust.forget_early_deposit(sums);
    let depositor = dust.early.scales(Deposit::Drag).map(|scales| Depositor::new(sums, scales));
    (dust.early.count, dust.early.awaits_pull) = (if depositor.is_some() { dust.count() } else { 0 }, true);
    vectorised!(simd => Pushing::new(simd, context, fields, Moment::MIDDLE).take_pull(dust, depositor))
}

/// Loads each particle's payload with the kinetic energy that the drag has taken from it.
pub fn take_work(context: Context, fields: &Fields, dust: &mut Dust, is_kick: bool) -> Peaks {
    vectorised!(simd => Pushing::new(simd, context, fields, Moment::MIDDLE).take_work(dust, is_kick))
}

impl<'a, S: Simd> Pushing<'a, S> {
    pub fn new(simd: S, context: Context<'a>, fields: &'a Fields, moment: Moment) -> Self {
        let before_end = moment.before_end(context.clock);
        Self {
            grains: Grains::new(simd, context),
            around: Surroundings::new(&context, fields, before_end),
            law: DragLaw::new(&context, fields, before_end),
            gravity: BatchProgram::new(&context, &context.model.formulas.gravity, before_end),
            sound: Sound::new(&context, fields),
            nearby: Positions::zeroed(),
            heaviness: None,
            peaks: Peaks::default(),
            largest: Default::default(),
        }
    }

    pub fn report_peaks(&self, deposit: Deposit) -> Peaks {
        let largest = self.largest.map(|largest| largest.0.into_iter().fold(0.0, f64::max) as f32);
        let (dust_rate, drag_rate) = ([largest[4], largest[5], largest[6]], largest[7]);
        let mut peaks = Peaks { dust_rate, drag_rate, reach_fault: self.around.reach_fault, ..Peaks::default() };
        peaks.payload[deposit as usize].copy_from_slice(&largest[..4]);
        peaks.raised(&self.peaks)
    }

    fn census(&mut self, dust: &mut Dust) -> Peaks {
        let counted = dust.counted;
        dust.each_batch(0, &[], |Turn { batch, count, .. }| {
            self.grains.load(batch, count);
            let [_, deviation] = self.grains.velocities(batch);
            each_pack!(self.grains.pass, p => {
                p.set(&mut batch.payload, Vec4::new(batch.mass.get(p), p.get(&deviation) * batch.mass.get(p)))
            });
            batch.keep_counted(counted, self.grains.pass.lanes());
            self.record_payload(batch);
        });
        self.report_peaks(Deposit::Census)
    }

    fn take_response(&mut self, dust: &mut Dust) -> Peaks {
        dust.each_batch(
            0,
            &Batch::rows_in_use(&self.grains.pass.context),
            |Turn { batch, count, mut ahead, .. }| {
                self.grains.load(batch, count);
                self.around.gather_response(&self.grains.pass, batch, &mut ahead);
                each_pack!(self.grains.pass, p => {
                    let inertia = batch.mass.get(p) * self.grains.traits.feedback.get(p) * batch.follow.get(p).abs();
                    p.set(&mut batch.payload, Vec4::new(inertia, p.get(&self.around.gas).vector() * inertia));
                });
                self.record_payload(batch);
            },
        );
        self.report_peaks(SECOND_DEPOSIT)
    }

    fn refit(&mut self, dust: &mut Dust, is_pulled: bool) -> Peaks {
        let rows = Batch::rows_in_use(&self.grains.pass.context);
        dust.each_batch(0, &rows, |Turn { batch, count, mut ahead, .. }| {
            self.grains.load(batch, count);
            self.kick_again(batch, &mut ahead, is_pulled);
            self.record_payload(batch);
        });
        self.report_peaks(SECOND_DEPOSIT)
    }

    fn take_pull(&mut self, dust: &mut Dust, mut depositor: Option<Depositor>) -> Peaks {
        let rows = Batch::rows_in_use(&self.grains.pass.context);
        dust.each_batch(0, &rows, |Turn { batch, count, mut ahead, .. }| {
            self.grains.load(batch, count);
            self.around.pass_on_pull(&mut self.grains, batch, &mut ahead, 1.0);
            self.record_payload(batch);
            if let Some(depositor) = &mut depositor {
                let pass = &self.grains.pass;
                depositor.deposit(pass, &self.around.clouds, &batch.payload, pass.everyone(), &mut ahead);
            }
        });
        self.report_peaks(Deposit::Drag)
    }

    fn take_work(&mut self, dust: &mut Dust, is_kick: bool) -> Peaks {
        let rows = Batch::rows_in_use(&self.grains.pass.context);
        dust.each_batch(0, &rows, |Turn { batch, count, mut ahead, .. }| {
            self.grains.load(batch, count);
            self.load_work(batch, &mut ahead, is_kick);
            self.record_payload(batch);
        });
        self.report_peaks(WORK_DEPOSIT)
    }

    fn push(&mut self, dust: &mut Dust, push: Push, mut depositor: Option<Depositor>) -> (Vec<Departure>, Peaks) {
        let context = self.grains.pass.context;
        let (model, clock, mut departures) = (context.model, context.clock, Vec::new());
        let has_feedback = model.setup.has_feedback();
        let slide = model.setup.is_shear_periodic().then(|| slide(&context, Moment::MIDDLE));
        let mut diffusivity = (push != Push::Kick && model.setup.diffuses())
            .then(|| BatchProgram::new(&context, &model.formulas.diffusivity, clock.span / 2.0));
        let mut urgency =
            model.flights.as_ref().map(|flights| BatchProgram::new(&context, &flights.urgency, clock.span / 2.0));
        dust.each_batch(0, &Batch::rows_in_use(&context), |Turn { batch, openings, first, count, mut ahead }| {
            self.grains.load(batch, count);
            if push != Push::Kick && clock.previous_span > 0.0 {
                let fliers = if urgency.is_some() { in_flight(batch, self.grains.pass.all_lanes()) } else { 0 };
                self.around.pass_on_response(&self.grains.pass, batch, &mut ahead);
                let half = clock.previous_span / 2.0;
                let further = openings.as_ref().and_then(|openings| self.further(batch, openings, fliers));
                if fliers == 0 {
                    self.grains.drift_to_end(batch, half, further.as_ref());
                } else {
                    let opening = self.grains.opening(batch);
                    self.grains.drift_to_end(batch, half, further.as_ref());
                    self.grains.take_back(batch, &opening, fliers);
                    self.grains.move_with_rings(batch, fliers, half);
                }
            }
            let mut leaving = 0;
            if clock.span > 0.0 {
                if let Some(law) = &mut diffusivity {
                    self.diffuse(batch, law);
                }
                if push != Push::Stiff && model.setup.shifts_rings() {
                    // The estimate meets rings that are already shifted; the kick's drift then covers the whole way.
                    let time = if push == Push::Estimate { clock.span / 2.0 } else { -clock.span / 2.0 };
                    let rates = self.grains.ring_rate(batch);
                    batch.positions.shift(&self.grains.pass, context.geometry().azimuth(), &rates, time);
                }
                if push != Push::Estimate {
                    let fliers = self.drift_and_kick(batch, openings, &mut ahead, urgency.as_mut());
                    self.record_payload(batch);
                    self.record_rates(batch, fliers);
                    slide.inspect(|&slide| self.grains.cross_shear(batch, slide));
                    leaving = outside_block(&self.grains.pass, &batch.positions);
                } else if has_feedback {
                    self.estimate(batch, &mut ahead);
                    self.record_payload(batch);
                }
            }
            let (lost, everyone) = (self.grains.lost, self.grains.pass.everyone());
            departures.extend(
                members((leaving | lost) & everyone)
                    .map(|k| Departure { number: first + k, has_left_grid: lost >> k & 1 != 0 }),
            );
            if let Some(depositor) = &mut depositor {
                let (pass, clouds) = (&self.grains.pass, &mut self.around.clouds);
                // The paper's pushes have just read the gas where they deposit.
                if push == Push::Stiff || slide.is_some() || !self.around.are_clouds_near {
                    clouds.locate(pass, &batch.positions, DEPOSIT_REACH);
                    clouds.weights_at(pass, &batch.positions);
                }
                depositor.deposit(pass, clouds, &batch.payload, everyone & !(leaving | lost), &mut ahead);
            }
        });
        (departures, self.report_peaks(push.deposit()))
    }

    /// The first half of the cycle. Returns the particles that have flown it.
    fn drift_and_kick(
        &mut self,
        batch: &mut Batch,
        openings: Option<&mut Openings>,
        ahead: &mut Lookahead,
        urgency: Option<&mut BatchProgram>,
    ) -> Members {
        let half = self.grains.pass.context.clock.span / 2.0;
        let Some(urgency) = urgency.filter(|_| self.grains.may_fly(batch)) else {
            self.grains.drift_to_middle(batch, half);
            self.first_kick(batch, openings, ahead);
            return 0;
        };
        let opening = self.grains.opening(batch);
        self.grains.drift_to_middle(batch, half);
        let hurried = self.grains.hurried(batch, urgency);
        self.first_kick(batch, openings, ahead);
        let (rates, steepness) = (&self.grains.traits.relaxations.rate, urgency.output(1));
        for k in members(self.grains.pass.everyone() & !self.grains.lost).filter(|&k| steepness[k] > 0.0) {
            let rate = Flights::steep_rate(steepness[k], rates[k]) as f32;
            self.grains
                .pass
                .context
                .active_axes()
                .for_each(|a| self.peaks.dust_rate[a] = self.peaks.dust_rate[a].max(rate));
        }
        self.take_off(batch, &opening, hurried)
    }

    /// Keeps what [`Pushing::flux_displacement`] needs.
    fn first_kick(&mut self, batch: &mut Batch, mut openings: Option<&mut Openings>, ahead: &mut Lookahead) {
        openings.iter_mut().for_each(|openings| openings[1..].copy_from_slice(&batch.momentum));
        self.kick_of(batch, ahead, false);
        openings.into_iter().for_each(|openings| openings[0] = self.grains.traits.relaxations.rate);
    }

    /// Replaces the ordinary drift and kick of the `hurried` by a flight and the drag. Returns those that fly.
    fn take_off(&mut self, batch: &mut Batch, opening: &Opening, hurried: Members) -> Members {
        let (span, rates) = (self.grains.pass.context.clock.span, self.grains.traits.relaxations.rate);
        let fliers = members(hurried).filter(|&k| rates[k] * span < Flights::MOST_DRAG).fold(0, |all, k| all | 1 << k);
        if fliers != 0 {
            let (ordinary, others) = (*batch, self.grains.pass.all_lanes() & !fliers);
            self.grains.take_back(batch, opening, fliers);
            self.grains.fly(batch, fliers, span, span / 2.0);
            self.kick_of(batch, &mut Default::default(), true);
            copy_lanes(&mut batch.momentum, &ordinary.momentum, others);
            copy_lanes(&mut batch.payload, &ordinary.payload, others);
            members(others).for_each(|k| {
                (batch.follow[k], self.grains.traits.relaxations.rate[k]) = (ordinary.follow[k], rates[k])
            });
            members(fliers).for_each(|k| batch.follow[k] = -batch.follow[k].max(1e-30));
            self.grains.fly(batch, fliers, span / 2.0, span / 2.0);
            self.grains.move_with_rings(batch, fliers, -span / 2.0);
            self.around.are_clouds_near = false;
        }
        fliers
    }

    /// Raises the payload's peaks, or a fault if it is too large for one.
    pub fn record_payload(&mut self, batch: &Batch) {
        let (pass, lost) = (&self.grains.pass, self.grains.lost);
        let total: f64 = (0..4).map(|part| self.largest[part].raise(pass, &batch.payload[part], lost)).sum();
        let fits = |size: f64| size < f64::from(f32::MAX);
        if fits(total) {
            return;
        }
        for k in members(pass.everyone() & !lost) {
            let fault = batch.positions.fault_code(&pass.context, 1 << k).unwrap_or_default();
            if !batch.momentum.iter().all(|row| row[k].is_finite()) {
                self.peaks.dust_fault = self.peaks.dust_fault.max(fault);
            } else if !fits(batch.payload.iter().map(|row| row[k].abs()).sum()) {
                self.peaks.scatter_fault = self.peaks.scatter_fault.max(fault);
            }
        }
    }

    fn record_rates(&mut self, batch: &Batch, fliers: Members) {
        self.grains.cell_rates(batch);
        self.grains.flight_rates(batch, fliers);
        let (grains, pass) = (&self.grains, &self.grains.pass);
        for a in pass.context.active_axes() {
            self.largest[4 + a].raise(pass, &grains.cell_rates[a], grains.lost);
        }
        self.largest[7].raise(pass, &grains.traits.relaxations.rate, grains.lost);
    }
}

/// The largest size so far, lane by lane.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Largest([f64; WIDTH]);

impl Largest {
    /// Takes in a row but for its lost particles. Returns the sum of their sizes, which a NaN survives.
    fn raise<S: Simd>(&mut self, pass: &Pass<S>, row: &Row, lost: Members) -> f64 {
        if lost != 0 {
            let mut kept = *row;
            members(lost).for_each(|k| kept[k] = 0.0);
            return self.raise(pass, &kept, 0);
        }
        outlined!(pass.simd => {
            let (mut largest, mut total) = (Lanes::load_array_ref(pass.simd, &self.0), splat(pass.simd, 0.0));
            for p in pass.packs() {
                (largest, total) = (largest.max(row.get(p).abs()), total + row.get(p).abs());
            }
            largest.store_array(&mut self.0);
            total.reduce_sum()
        })
    }
}

fn outside_block<S: Simd>(pass: &Pass<S>, positions: &Positions) -> Members {
    let (block, mut outside) = (&pass.context.block, 0);
    for a in (0..3).filter(|&a| pass.context.model.layout.counts[a] > 1) {
        let (cell, lower, upper) =
            (&positions.cell[a], block.origin[a] as f64, (block.origin[a] + block.size[a]) as f64);
        each_pack!(pass, p => outside |= p.members(cell.get(p).simd_lt(lower) | cell.get(p).simd_ge(upper)));
    }
    outside
}
