//! Chooses each step and cycle.

use crate::model::{DUST_COURANT, Model, StepRule};
use crate::plan::{Clock, FORESIGHT, HEAVY, HEAVY_BRAKE, heaviest};
use crate::setup::GasMode;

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
    let (mut steps, remaining) = if starts_cycle {
        plan_cycle(clock, rule, gas_step)
    } else {
        (f64::from(clock.steps_left), clock.remaining - clock.dt)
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
        clock.peaks = crate::plan::Peaks { gas_rate: clock.peaks.gas_rate, ..Default::default() };
    }
    if model.setup.gas.mode == GasMode::Evolving {
        clock.peaks.gas_rate = model.held_rate();
    }
    (clock.starts_cycle, clock.remaining, clock.dt, clock.steps_left) = (starts_cycle, remaining, dt, steps as u32 - 1);
    clock.step += 1;
}

pub fn judge_loading(clock: &mut Clock, model: &Model) {
    clock.loading = clock.loading.min(model.setup.loading_found(clock));
}

/// The next cycle's number of gas steps, and its length.
fn plan_cycle(clock: &Clock, rule: &StepRule, gas_step: f64) -> (f64, f64) {
    let peaks = &clock.peaks;
    let dust_rate = f64::from(peaks.dust_rate.into_iter().fold(0.0, f32::max));
    let cadence = if clock.schedule.is_every_step { 1 } else { rule.cadence };
    let mut steps = f64::from(cadence.min(clock.schedule.stop_step - clock.step));
    if rule.is_cadence_automatic {
        let [drag, loading] = [peaks.drag_rate, peaks.loading_rate].map(f64::from);
        let settling = StepRule::SETTLING / (f64::from(clock.step.max(1)) * gas_step);
        let ringing = (loading / StepRule::CYCLE_RINGING).sqrt() * drag.max(settling).sqrt();
        let loading_pace = match rule.most_heaviness {
            Some(most) => 0.5 * loading / most,
            None => (loading / StepRule::CYCLE_LOADING).min(ringing),
        };
        let pace = (dust_rate / StepRule::CYCLE_CELLS)
            .max(drag / StepRule::CYCLE_DRAG)
            .max(loading_pace)
            .max(rule.orbital_frequency / StepRule::CYCLE_ORBIT);
        steps = (1.0 / (pace * gas_step)).floor().clamp(1.0, steps);
    }
    let mut span = steps * gas_step;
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
    ((span / gas_step - 0.01).ceil().max(1.0), span)
}
