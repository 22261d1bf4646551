//! Forces on the gas alone: `gas.acceleration`, and the stirring of `[turbulence]`.

mod keys;
mod pilot;
mod regulator;
mod stir;
mod waves;

use std::sync::Arc;

use serde_json::Value;

use super::{Host, Module, ModuleState, Registration};
use crate::declaration::{Declaration, Dimension, Share};
use crate::error::Result;
use crate::formula::{Formula, two_to};
use crate::setup::{Physics, Scale, Setup};
use regulator::Regulator;
use stir::Stirred;

const NAME: &str = "forcing";

pub const REGISTRATION: Registration = Registration {
    keys: keys::KEYS,
    refusals: &[],
    read: keys::read,
    twin_kernels: |model| {
        let turbulence = model.setup.module::<Forcing>().and_then(|forcing| forcing.turbulence);
        turbulence.into_iter().flat_map(|_| stir::kernels()).map(|pair| pair.twin).collect()
    },
    start: |model, _| Some(Box::new(model.setup.module::<Forcing>()?.clone())),
};

#[derive(Clone, Debug)]
struct Forcing {
    acceleration: Option<[Formula; 3]>,
    turbulence: Option<Turbulence>,
    /// The unit of time of a rescaled set-up, in the config's.
    time_unit: f64,
}

/// Only the host reads these, so they stay in the config's units.
#[derive(Clone, Copy, Debug)]
struct Turbulence {
    alpha: f64,
    /// The least and the most waves across `width`.
    wavenumbers: [f64; 2],
    /// The shortest side of the box.
    width: f64,
    correlation_time: f64,
    /// The time in which the stirred eddies turn over.
    eddy_time: f64,
    speed: f64,
    seed: u64,
    /// Nothing else moves the gas, so its own variance can set the strength.
    is_alone: bool,
}

impl Physics for Forcing {
    fn name(&self) -> &'static str {
        NAME
    }

    fn settings(&self) -> Vec<(String, String)> {
        let acceleration = self.acceleration.iter().map(|parts| ("gas.acceleration".into(), format!("{parts:?}")));
        acceleration.chain(self.turbulence.map(|turbulence| ("turbulence".into(), format!("{turbulence:?}")))).collect()
    }

    fn rescaled(&self, scale: Scale) -> Arc<dyn Physics> {
        let convert = |parts: &[Formula; 3]| parts.each_ref().map(|part| scale.formula(part, Dimension::ACCELERATION));
        Arc::new(Self {
            acceleration: self.acceleration.as_ref().map(convert),
            time_unit: self.time_unit * two_to(scale.time),
            ..*self
        })
    }

    fn formulas(&self) -> Vec<Formula> {
        self.acceleration.iter().flatten().cloned().collect()
    }

    fn declare(&self, setup: &Setup, _: Share) -> Declaration {
        let mut declaration = if self.turbulence.is_some() { stir::declare(setup) } else { Declaration::default() };
        declaration.least_cycle_rate = self.turbulence.map_or(0.0, |it| it.update_rate(setup, self.time_unit));
        declaration.gas_pulls.extend(self.acceleration.clone());
        declaration
    }
}

impl Turbulence {
    /// The force is held for a small part of its own time, and of that in which the shear tilts it.
    fn update_rate(&self, setup: &Setup, time_unit: f64) -> f64 {
        let tilting =
            setup.shearing_box.filter(|_| setup.grid.axes[1].active).map_or(0.0, |frame| frame.q * frame.omega);
        (10.0 * time_unit / self.correlation_time).max(tilting.abs() / 0.05)
    }
}

impl Module for Forcing {
    fn name(&self) -> &'static str {
        NAME
    }

    fn between_cycles(&self, host: &mut dyn Host, state: &mut ModuleState) -> Result<()> {
        state.next_step = u32::MAX;
        let Some(turbulence) = &self.turbulence else { return Ok(()) };
        let (before, clock, mut regulator) = (Stirred::of(host)?, *host.clock(), Regulator::read(&state.own)?);
        // It changes only between cycles, which are taken to be like the last.
        let (rate, cadence) = (turbulence.update_rate(&host.model().setup, self.time_unit), clock.cadence());
        let steps = cadence * (1.0 / (rate * clock.dt * f64::from(cadence))).clamp(1.0, 1e6) as u32;
        let (now, hold, model) = (clock.now(), f64::from(steps) * clock.dt, host.model());
        if turbulence.is_alone {
            regulator.adjust(turbulence, before.alpha, now);
        } else {
            let strengths = regulator.fixed.map_or_else(|| pilot::strengths(turbulence, host), Ok)?;
            // A snapshot's gas has most likely been stirred already.
            let stirred_for =
                if model.setup.start.snapshot.is_some() { f64::INFINITY } else { now - model.start_time() };
            (regulator.fixed, regulator.strength) = (Some(strengths), strengths.after(stirred_for));
        }
        regulator.middle = now + hold / 2.0;
        let waves = waves::at(turbulence, host.model(), regulator.middle);
        stir::apply(host, &waves, regulator.strength);
        regulator.cancel_mean([before.mean_force, Stirred::of(host)?.mean_force], now, hold);
        stir::offset(host, regulator.offset);
        regulator.time = Some(now);
        *state = ModuleState {
            next_time: None,
            next_step: clock.step.saturating_add(steps - cadence / 2),
            own: regulator.into(),
        };
        Ok(())
    }

    fn restore(&self, host: &mut dyn Host, state: &Value) -> Result<()> {
        if let Some(turbulence) = &self.turbulence {
            let regulator = Regulator::read(state)?;
            let waves = waves::at(turbulence, host.model(), regulator.middle);
            stir::apply(host, &waves, regulator.strength);
            stir::offset(host, regulator.offset);
        }
        Ok(())
    }

    fn measure(&self, host: &mut dyn Host, _: &mut ModuleState) -> Result<Vec<f64>> {
        let stirred = self.turbulence.map(|_| Stirred::of(host)).transpose()?;
        Ok(stirred.iter().flat_map(|stirred| [stirred.alpha, stirred.power]).collect())
    }
}
