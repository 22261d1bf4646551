//! Carries out the plan, step after step.

use std::time::Instant;

use super::balance::BALANCE_EVERY;
use super::plan::orders_up_to;
use super::task::{Action, Order};
use super::{Blocks, Gate, Goal, Pass, Simulation, Work};
use crate::error::Result;
use crate::state::{Loading, Peaks, Schedule};

/// Wall time of one batch, and the submissions in it. A system resets a GPU whose submission lasts too long, and a
/// desktop freezes meanwhile.
const BATCH_SECONDS: f64 = 0.25;
const SUBMISSIONS: u32 = 5;
const LONGEST_BATCH: u32 = 1024;

impl Simulation {
    pub fn has_reached(&self, goal: &Goal) -> bool {
        let time = goal.stop_time.min(goal.pause_time);
        self.clock.time >= self.clock.split(time)
            || self.steps() >= goal.stop_step.min(goal.pause_step).min(u32::MAX.into())
    }

    /// Steps until the goal is reached. Collective.
    pub fn run_to(&mut self, goal: &Goal) -> Result<()> {
        while !self.has_reached(goal) {
            self.advance(goal)?;
        }
        Ok(())
    }

    /// Steps towards the goal for a fraction of a second, and ends between cycles. Collective.
    pub fn advance(&mut self, goal: &Goal) -> Result<()> {
        if self.has_reached(goal) {
            return Ok(());
        }
        let stop_time = goal.stop_time.min(self.start_routines()?);
        let (started, first_step) = (Instant::now(), self.clock.step);
        let narrow = |step: u64| u32::try_from(step).unwrap_or(u32::MAX);
        let refill_step =
            if self.refill.is_some() { self.ledger.next_refill_step.max(first_step + 1) } else { u32::MAX };
        let inflow_step = self.books.inflow.as_ref().map_or(u32::MAX, |state| state.next_step.max(first_step + 1));
        let look_step = self.paths.as_ref().map_or(u32::MAX, |paths| paths.next_step.max(first_step + 1));
        let torque_step = self.books.torques.as_ref().map_or(u32::MAX, |it| it.next_step.max(first_step + 1));
        self.clock.schedule = Schedule {
            stop_time: self.clock.split(stop_time),
            stop_step: narrow(goal.stop_step),
            pause_time: self.clock.split(goal.pause_time.min(stop_time)),
            pause_step: narrow(goal.pause_step.min(goal.stop_step))
                .min(refill_step.min(inflow_step).min(self.next_attendance().max(first_step + 1)))
                .min(first_step.saturating_add(self.batch_steps).min(look_step).min(torque_step)),
            most_loading: Loading::Dense,
            is_every_step: self.needs_every_step(),
        };
        self.has_census = false;
        self.backend.set_clock(&self.clock);
        self.lend_account();
        match self.backend.is_stepwise() {
            // From inside the thread pool, each kernel is shared out without waking a sleeping thread.
            true if self.ranks.size() == 1 && self.backend.counters().is_none() => {
                rayon::scope(|_| self.step_by_step())
            }
            true => self.step_by_step(),
            false => self.step_in_batches(),
        }?;
        self.check()?;
        self.settle_account()?;
        if self.model.has_dust() {
            self.count_losses()?;
        }
        // A snapshot, too, must find the dust that has entered.
        if self.clock.step >= inflow_step || self.clock.time >= self.clock.schedule.stop_time {
            self.let_dust_in(self.clock.cadence())?;
        }
        self.attend_to_modules()?;
        if self.clock.step >= refill_step {
            self.refill_dust()?;
        }
        if self.clock.step >= torque_step {
            self.sample_torques()?;
        }
        if self.clock.step >= look_step {
            self.follow_paths()?;
        }
        if self.ranks.size() > 1
            && self.model.has_dust()
            && self.clock.step / BALANCE_EVERY > first_step / BALANCE_EVERY
        {
            self.balance()?;
        }
        let per_step = started.elapsed().as_secs_f64() / f64::from((self.clock.step - first_step).max(1));
        let steps = ((BATCH_SECONDS / per_step) as u32).clamp(1, LONGEST_BATCH.min(4 * self.batch_steps));
        self.batch_steps = self.ranks.reduce(&[steps], u32::min)[0];
        Ok(())
    }

    fn step_by_step(&mut self) -> Result<()> {
        loop {
            self.share_peaks()?;
            self.backend.advance_clock();
            let peaks = self.clock.peaks;
            self.clock = self.backend.clock()?;
            if !self.clock.is_running {
                return Ok(());
            }
            self.sort_when_due(&peaks);
            self.perform_open(&self.plan.clone())?;
            if self.clock.steps_left == 0 {
                self.clock = self.backend.clock()?;
            }
        }
    }

    /// Queues as many steps as should reach the pause; any beyond it do nothing.
    fn step_in_batches(&mut self) -> Result<()> {
        self.queue_up_to(self.queued_loading);
        loop {
            let (clock, cadence) = (self.clock, self.clock.cadence());
            let orders = orders_up_to(&self.plan, self.queued_loading);
            let by_time = (clock.schedule.pause_time.since(clock.time) * clock.unit / clock.dt).ceil() as u32;
            let by_count = clock.schedule.pause_step.saturating_sub(clock.step);
            // Whole cycles like the last, after the rest of the current one.
            let wanted = by_time.min(by_count.saturating_sub(clock.steps_left)).next_multiple_of(cadence);
            for queued in 1..=(clock.steps_left + wanted).max(1) {
                self.sort_when_due(&clock.peaks);
                self.backend.advance_clock();
                self.perform(&orders)?;
                if queued.is_multiple_of((self.batch_steps / SUBMISSIONS).max(1)) {
                    self.backend.flush();
                }
            }
            self.clock = self.backend.clock()?;
            if self.backend.is_stalled() {
                self.finish_stalled_step()?;
            }
            let (clock, schedule) = (&self.clock, &self.clock.schedule);
            let has_arrived = clock.time >= schedule.pause_time || clock.step >= schedule.pause_step;
            if !clock.is_running && clock.loading > self.queued_loading && !has_arrived {
                self.queue_up_to(clock.loading);
            } else if !clock.is_running || (has_arrived && clock.steps_left == 0) {
                return Ok(());
            }
        }
    }

    fn queue_up_to(&mut self, loading: Loading) {
        (self.queued_loading, self.clock.schedule.most_loading) = (loading, loading);
        self.backend.set_clock(&self.clock);
    }

    fn finish_stalled_step(&mut self) -> Result<()> {
        let rest = self.plan.iter().copied().skip_while(|order| order.action != Action::Work(Work::Migrate));
        self.perform_open(&rest.collect::<Vec<_>>())?;
        self.clock = self.backend.clock()?;
        self.backend.set_clock(&self.clock);
        Ok(())
    }

    fn sort_when_due(&mut self, peaks: &Peaks) {
        self.travel += f64::from(peaks.dust_rate.into_iter().fold(0.0, f32::max)) * self.clock.dt;
        // Orbital advection slides rings past each other.
        self.travel += if self.model.setup.shifts_rings() { self.clock.dt / self.model.rule.longest_span } else { 0.0 };
        if self.model.has_dust() && self.travel >= self.backend.sort_distance() {
            self.backend.sort();
            self.travel = 0.0;
        }
    }

    /// Those whose gates the clock has opened. Judging the loading may shut some again.
    fn perform_open(&mut self, orders: &[Order]) -> Result<()> {
        let judges = |order: &Order| order.action == Action::Pass(Pass::JudgeLoading);
        for part in orders.split_inclusive(judges) {
            let open: Vec<Order> = part.iter().copied().filter(|order| order.gate.is_open(&self.clock)).collect();
            self.perform(&open)?;
            if open.last().is_some_and(judges) {
                self.clock.loading = self.backend.clock()?.loading;
            }
        }
        Ok(())
    }

    pub(super) fn perform(&mut self, mut orders: &[Order]) -> Result<()> {
        while let Some(&Order { gate, action }) = orders.split_off_first() {
            let next = orders.first().filter(|next| next.gate == gate).map(|next| next.action);
            match (action, next) {
                (Action::Work(Work::Kernel(kernel)), Some(Action::Work(Work::Exchange(exchange)))) => {
                    orders = &orders[1..];
                    self.exchange(gate, Some(kernel), exchange)?;
                }
                (Action::Work(work), _) => self.work(gate, work)?,
                (Action::Pass(pass), _) => self.backend.pass(gate, pass),
                (Action::ShareWeight, _) => self.share_weight()?,
                (Action::Regroup(holdings), _) => self.regroup(holdings)?,
            }
        }
        Ok(())
    }

    fn work(&mut self, gate: Gate, work: Work) -> Result<()> {
        match work {
            Work::Kernel(kernel) => self.backend.run(gate, kernel, Blocks::All),
            Work::Exchange(exchange) => self.exchange(gate, None, exchange)?,
            Work::Migrate if self.model.layout.block_count() > 1 => self.migrate()?,
            Work::Migrate => {}
            Work::SharePeaks => self.share_peaks()?,
        }
        Ok(())
    }

    pub(super) fn shared(&self, peaks: Peaks) -> Peaks {
        let words = self.ranks.reduce(&peaks.to_words(), u32::max);
        Peaks::from_words(&std::array::from_fn(|k| words[k]))
    }

    fn share_peaks(&mut self) -> Result<()> {
        if self.ranks.size() > 1 {
            let mut clock = self.backend.clock()?;
            clock.peaks = self.shared(clock.peaks);
            self.backend.set_clock(&clock);
        }
        Ok(())
    }
}
