//! Carries out the plan, step after step.

use std::time::Instant;

use super::balance::BALANCE_EVERY;
use super::{Goal, Simulation};
use crate::backend::Blocks;
use crate::error::Result;
use crate::plan::{Gate, Kernel, Peaks, Queued, Schedule, Task, Work, queued_tasks};

/// Wall time of one batch, and the submissions in it. A system resets a GPU whose submission lasts too long, and a
/// desktop freezes meanwhile.
const BATCH_SECONDS: f64 = 0.25;
const SUBMISSIONS: u32 = 5;
const LONGEST_BATCH: u32 = 1024;

impl Simulation {
    #[doc(hidden)]
    pub fn has_reached(&self, goal: &Goal) -> bool {
        let time = goal.stop_time.min(goal.pause_time);
        self.state.clock.time >= self.state.clock.split(time)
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
    #[doc(hidden)]
    pub fn advance(&mut self, goal: &Goal) -> Result<()> {
        if self.has_reached(goal) {
            return Ok(());
        }
        let stop_time = goal.stop_time.min(self.start_routines()?);
        let (started, first_step) = (Instant::now(), self.state.clock.step);
        let narrow = |step: u64| u32::try_from(step).unwrap_or(u32::MAX);
        let look_step = self.paths.as_ref().map_or(u32::MAX, |paths| paths.next_step.max(first_step + 1));

        self.state.clock.schedule = Schedule {
            stop_time: self.state.clock.split(stop_time),
            stop_step: narrow(goal.stop_step),
            pause_time: self.state.clock.split(goal.pause_time.min(stop_time).min(self.next_module_time())),
            pause_step: narrow(goal.pause_step.min(goal.stop_step))
                .min(self.next_module_step().max(first_step + 1))
                .min(first_step.saturating_add(self.batch_steps).min(look_step)),
            queued: Queued::ALL,
            is_every_step: self.needs_every_step(),
        };
        self.has_census = false;
        self.backend.set_clock(&self.state.clock);
        self.lend_budget();
        match self.backend.is_stepwise() {
            // From inside the thread pool, each kernel is shared out without waking a sleeping thread.
            true if self.ranks.size() == 1 && self.backend.counters().is_none() => {
                rayon::scope(|_| self.step_by_step())
            }
            true => self.step_by_step(),
            false => self.step_in_batches(),
        }?;
        self.check()?;
        self.settle_budget()?;
        if self.model.setup.has_dust() {
            self.count_losses()?;
        }
        self.run_modules(self.state.clock.time >= self.state.clock.schedule.stop_time)?;
        if self.state.clock.step >= look_step {
            self.follow_paths()?;
        }
        if self.ranks.size() > 1
            && self.model.setup.has_dust()
            && self.state.clock.step / BALANCE_EVERY > first_step / BALANCE_EVERY
        {
            self.balance()?;
        }
        let per_step = started.elapsed().as_secs_f64() / f64::from((self.state.clock.step - first_step).max(1));
        let steps = ((BATCH_SECONDS / per_step) as u32).clamp(1, LONGEST_BATCH.min(4 * self.batch_steps));
        self.batch_steps = self.ranks.reduce(&[steps], u32::min)[0];
        Ok(())
    }

    fn step_by_step(&mut self) -> Result<()> {
        let (plan, is_shared) = (self.plan.clone(), self.ranks.size() > 1);
        // The ranks agree on the next step while the rings shift.
        let moves = plan
            .iter()
            .rev()
            .take_while(|task| is_shared && task.gate == Gate::CycleEnd && task.work.only_moves_cells());
        let (body, closing) = plan.split_at(plan.len() - moves.count());
        let closing: Vec<Kernel> = closing.iter().filter_map(|task| task.work.kernel()).collect();
        if is_shared {
            self.share_peaks(&[])?;
        }
        loop {
            self.backend.advance_clock();
            let peaks = self.state.clock.peaks;
            self.state.clock = self.backend.clock()?;
            if !self.state.clock.is_running {
                return Ok(());
            }
            self.sort_when_due(&peaks);
            self.perform_open(body)?;
            match (is_shared, self.state.clock.steps_left) {
                (true, 0) => self.state.clock.peaks = self.share_peaks(&closing)?,
                (true, _) => _ = self.share_peaks(&[])?,
                (false, 0) => self.state.clock = self.backend.clock()?,
                (false, _) => {}
            }
        }
    }

    /// Queues as many steps as should reach the pause; any beyond it do nothing.
    fn step_in_batches(&mut self) -> Result<()> {
        self.queueing.narrow(&self.state.clock);
        self.send_queued();
        loop {
            let (clock, cadence) = (self.state.clock, self.state.clock.cadence());
            let tasks = queued_tasks(&self.plan, self.queueing.queued);
            let by_time = (clock.schedule.pause_time.since(clock.time) * clock.unit / clock.dt).ceil() as u32;
            let by_count = clock.schedule.pause_step.saturating_sub(clock.step);
            // Whole cycles like the last, after the rest of the current one.
            let wanted = by_time.min(by_count.saturating_sub(clock.steps_left)).next_multiple_of(cadence);
            let at_once = clock.steps_at_once();
            for queued in 1..=(clock.steps_left + wanted / at_once).max(1) {
                self.sort_when_due(&clock.peaks);
                self.backend.advance_clock();
                self.perform(&tasks)?;
                if queued.is_multiple_of((self.batch_steps / (SUBMISSIONS * at_once)).max(1)) {
                    self.backend.flush();
                }
            }
            self.state.clock = self.backend.clock()?;
            if self.backend.is_stalled() {
                self.finish_stalled_step()?;
            }
            let (clock, schedule) = (&self.state.clock, &self.state.clock.schedule);
            let has_arrived = clock.time >= schedule.pause_time || clock.step >= schedule.pause_step;
            if !clock.is_running && !has_arrived && self.queueing.widen(clock) {
                self.send_queued();
            } else if !clock.is_running || (has_arrived && clock.steps_left == 0) {
                return Ok(());
            }
        }
    }

    fn send_queued(&mut self) {
        self.state.clock.schedule.queued = self.queueing.queued;
        self.backend.set_clock(&self.state.clock);
    }

    fn finish_stalled_step(&mut self) -> Result<()> {
        let rest = self.plan.iter().copied().skip_while(|task| task.work != Work::Migrate);
        self.perform_open(&rest.collect::<Vec<_>>())?;
        self.state.clock = self.backend.clock()?;
        self.backend.set_clock(&self.state.clock);
        Ok(())
    }

    fn sort_when_due(&mut self, peaks: &Peaks) {
        let time = self.state.clock.dt * f64::from(self.state.clock.steps_at_once());
        self.travel += f64::from(peaks.dust_rate.into_iter().fold(0.0, f32::max)) * time;
        // Orbital advection slides rings past each other.
        self.travel += if self.model.setup.shifts_rings() { time / self.model.rule.longest_span } else { 0.0 };
        if self.model.setup.has_dust() && self.travel >= self.backend.sort_distance() {
            self.backend.sort();
            self.travel = 0.0;
        }
    }

    /// Those whose gates the clock has opened. Judging the loading may shut some again.
    fn perform_open(&mut self, tasks: &[Task]) -> Result<()> {
        let judges = |task: &Task| task.work == Work::Kernel(Kernel::JudgeLoading);
        for part in tasks.split_inclusive(judges) {
            let open: Vec<Task> = part.iter().copied().filter(|task| task.gate.is_open(&self.state.clock)).collect();
            self.perform(&open)?;
            if open.last().is_some_and(judges) {
                self.state.clock.loading = self.backend.clock()?.loading;
            }
        }
        Ok(())
    }

    pub(super) fn perform(&mut self, mut tasks: &[Task]) -> Result<()> {
        while let Some(&Task { gate, work }) = tasks.split_off_first() {
            let next = tasks.first().filter(|next| next.gate == gate).map(|next| next.work);
            match (work, next) {
                (Work::Kernel(kernel), Some(Work::Exchange(exchange))) => {
                    tasks = &tasks[1..];
                    self.exchange(gate, Some(kernel), exchange)?;
                }
                (Work::Kernel(kernel), _) => self.backend.run(gate, kernel, Blocks::All),
                (Work::Exchange(exchange), _) => self.exchange(gate, None, exchange)?,
                (Work::Migrate, _) if self.model.layout.block_count() > 1 => self.migrate()?,
                (Work::SharePeaks, _) if self.ranks.size() > 1 => _ = self.share_peaks(&[])?,
                (Work::Migrate | Work::SharePeaks, _) => {}
                (Work::ShareGasSums, _) => self.share_gas_sums()?,
                (Work::ShareLedger, _) => self.share_ledger()?,
                (Work::Regroup(holdings), _) => self.regroup(holdings)?,
            }
        }
        Ok(())
    }
}
