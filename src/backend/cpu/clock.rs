//! Chooses each step and cycle.

use crate::model::{DUST_COURANT, Model, StepRule};
use crate::plan::{Clock, FLOW_COURANT, FORESIGHT, HEAVY, HEAVY_BRAKE, MOST_SUBSTEPS, heaviest};
use crate::setup::{GasMode, Substeps};

/// A stop within this share of a cycle is taken to be its end.
const SNAP: f64 = 1e-4;
/// Within a cycle, a step may exceed the Courant limit by this factor before the cycle is cut finer.
const LEEWAY: f64 = 1.05;

pub fn advance(clock: &mut Clock, model: &Model) {
    let rule = &model.rule;
    let gas_step = rule.fixed_step.unwrap_or(rule.cfl / f64::from(clock.peaks.gas_rate));
    let starts_cycle = clock.steps_left == 0;
    let has_arrived = clock.time >= clock.schedule.pause_time || clock.step >= clock.schedule.pause_step;
    clock.is_running = !(clock.peaks.has_fault() || clock.has_collapsed || (starts_cycle && has_arrived));
    if !clock.is_running {
        return;
    }
    let (mut steps, remaining, is_split) = if starts_cycle {
        plan_cycle(clock, model, gas_step)
    } else {
        (f64::from(clock.steps_left), clock.remaining - clock.dt, false)
    };
    if remaining > steps * gas_step * LEEWAY {
        steps = (remaining / gas_step).ceil();
    }
    let dt = remaining / steps;
    let left = clock.schedule.stop_time.since(clock.time) * clock.unit;
    if dt < 1e-6 * clock.unit / 8.0 && !(starts_cycle && remaining >= left) {
        (clock.has_collapsed, clock.is_running) = (true, false);
        return;
    }
    if starts_cycle {
        // Stiff drag is as inert in a short cycle as in a long one.
        clock.loading = model.setup.loading_at(heaviest(clock, FORESIGHT * remaining.max(clock.dt)), steps == 1.0);
        clock.time =
            if remaining >= left { clock.schedule.stop_time } else { clock.time.after(remaining / clock.unit) };
        (clock.previous_span, clock.span) = (clock.span, remaining);
        let pairs = (0.5 * remaining * clock.peaks.substep_rate()).ceil().max(1.0);
        clock.substeps = if is_split { (2 * pairs as u32).min(MOST_SUBSTEPS) } else { 0 };
        clock.off_centring = clock.peaks.mach.into();
        clock.peaks = crate::plan::Peaks { gas_rate: clock.peaks.gas_rate, ..Default::default() };
    }
    if model.setup.gas.mode == GasMode::Evolving {
        clock.peaks.gas_rate = model.held_rate();
    }
    let taken = if is_split { steps as u32 } else { 1 };
    (clock.starts_cycle, clock.remaining, clock.dt) = (starts_cycle, remaining, dt);
    (clock.step, clock.steps_left) = (clock.step + taken, steps as u32 - taken);
}

pub fn judge_loading(clock: &mut Clock, model: &Model) {
    clock.loading = clock.loading.min(model.setup.loading_found(clock));
}

/// The steps that a cycle in substeps would replace, out of those that the particles allow. None if it is to take steps.
fn split_steps(clock: &Clock, model: &Model, gas_step: f64, steps: f64) -> Option<f64> {
    let (peaks, is_forced) = (&clock.peaks, model.corrections.substeps == Substeps::Always);
    let pace = (f64::from(peaks.flow_rate) / FLOW_COURANT).max(peaks.substep_rate() / f64::from(MOST_SUBSTEPS));
    let fitting = (1.0 / (pace * gas_step)).min(steps);
    let fewest = if is_forced {
        1.0
    } else if model.rule.is_cadence_automatic {
        2.0
    } else {
        steps.max(2.0)
    };
    (peaks.is_calm() && fitting >= fewest).then_some(fitting)
}

/// The next cycle's number of gas steps, its length, and whether it takes substeps in their place.
fn plan_cycle(clock: &Clock, model: &Model, gas_step: f64) -> (f64, f64, bool) {
    let (peaks, rule) = (&clock.peaks, &model.rule);
    let dust_rate = f64::from(peaks.dust_rate.into_iter().fold(0.0, f32::max));
    let mut steps = f64::from(if clock.schedule.is_every_step { 1 } else { rule.cadence_after(clock.step.into()) });
    if rule.is_cadence_automatic {
        let [drag, loading] = [peaks.drag_rate, peaks.loading_rate].map(f64::from);
        let settling = StepRule::SETTLING / (f64::from(clock.step.max(1)) * gas_step);
        let ringing = (loading / StepRule::CYCLE_RINGING).sqrt() * drag.max(settling).sqrt();
        let loading_pace = match rule.most_heaviness {
            Some(most) => 0.5 * loading / most,
            None => (loading / StepRule::CYCLE_LOADING).min(ringing),
        };
        let pace =
            (dust_rate / StepRule::CYCLE_CELLS).max(drag / StepRule::CYCLE_DRAG).max(loading_pace).max(rule.cycle_rate);
        steps = (1.0 / (pace * gas_step)).clamp(1.0, steps);
    }
    let split = split_steps(clock, model, gas_step, steps);
    let unsplit = if model.corrections.substeps == Substeps::Always { 1.0 } else { steps.floor() };
    let mut span = split.unwrap_or(unsplit).min(f64::from(clock.schedule.stop_step - clock.step)) * gas_step;
    if rule.fixed_step.is_none() {
        let heaviness = if rule.most_heaviness.is_some() { f64::from(heaviest(clock, span)) } else { 0.0 };
        let slowing = 1.0 + HEAVY_BRAKE * (heaviness / HEAVY[0]).min(1.0);
        span = span.min(DUST_COURANT / (dust_rate * slowing)).min(rule.longest_span);
    }
    let left = clock.schedule.stop_time.since(clock.time) * clock.unit;
    if left <= span * (1.0 + SNAP) {
        span = left;
    } else if left < 2.0 * span && rule.fixed_step.is_none() {
        // Two even cycles, in place of a whole one and a sliver.
        span = left / 2.0;
    }
    ((span / gas_step - 0.01).ceil().max(1.0), span, split.is_some())
}
