//! Starts the physics modules' routines on time, and runs their work between cycles.

use super::plan::{between_cycles_orders, step_orders};
use super::{Field, Routine, Simulation};
use crate::error::Result;
use crate::state::Peaks;

impl Simulation {
    /// Brings the plan up to the present. Returns the time at which the next routine starts. Collective.
    pub(super) fn start_routines(&mut self) -> Result<f64> {
        let (model, clock) = (self.model.clone(), self.clock);
        let (routines, has_started) = (&model.declared.routines, |it: &Routine| clock.time >= clock.split(it.start));
        let started = routines.iter().filter(|routine| has_started(routine)).count();
        if !routines.is_empty() {
            self.plan = step_orders(&model, has_started);
        }
        if started > self.books.started_routines {
            self.run_between_cycles()?;
            let dust_rate = self.backend.clock()?.peaks.dust_rate;
            self.clock.peaks = self.clock.peaks.raised(&self.shared(Peaks { dust_rate, ..Peaks::default() }));
            self.books.started_routines = started;
        }
        Ok(routines.iter().filter(|routine| !has_started(routine)).map(|it| it.start).fold(f64::INFINITY, f64::min))
    }

    pub(super) fn needs_every_step(&self) -> bool {
        self.model
            .declared
            .routines
            .iter()
            .any(|it| it.needs_every_step && self.clock.time >= self.clock.split(it.start))
    }

    /// Readies [`Simulation::saved_scalars`]. Collective.
    pub(crate) fn run_between_cycles(&mut self) -> Result<()> {
        self.synchronise()?;
        self.backend.set_clock(&self.clock);
        self.perform(&between_cycles_orders(&self.model))
    }

    /// A block's values of a declared field's scalar, in the order of its cells. The energy is saved as a pressure.
    pub(crate) fn saved_scalars(&mut self, place: usize, field: Field) -> Result<Vec<f64>> {
        if self.model.energy_beside(Field::Gas) == Some(field) {
            return self.pressures(place);
        }
        Ok(self.interior(place, field)?.into_iter().map(|quad| quad[0]).collect())
    }
}
