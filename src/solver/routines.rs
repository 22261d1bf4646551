//! Starts the physics modules' routines on time, and runs their work between cycles.

use super::Simulation;
use crate::declaration::{Field, MEAN_SIZE, Routine};
use crate::error::Result;
use crate::plan::Peaks;

impl Simulation {
    /// Brings the plan up to the present. Returns the time at which the next routine starts. Collective.
    pub(super) fn start_routines(&mut self) -> Result<f64> {
        let (model, clock) = (self.model.clone(), self.state.clock);
        let (routines, has_started) = (&model.declared.routines, |it: &Routine| clock.time >= clock.split(it.start));
        let started = routines.iter().filter(|routine| has_started(routine)).count();
        if !routines.is_empty() {
            self.plan = model.plan().step(has_started);
        }
        if started > self.state.started_routines {
            self.run_between_cycles()?;
            let dust_rate = self.backend.clock()?.peaks.dust_rate;
            self.state.clock.peaks =
                self.state.clock.peaks.raised(&self.shared(Peaks { dust_rate, ..Peaks::default() }));
            self.state.started_routines = started;
        }
        Ok(routines.iter().filter(|routine| !has_started(routine)).map(|it| it.start).fold(f64::INFINITY, f64::min))
    }

    pub(super) fn needs_every_step(&self) -> bool {
        self.model
            .declared
            .routines
            .iter()
            .any(|it| it.needs_every_step && self.state.clock.time >= self.state.clock.split(it.start))
    }

    /// Readies [`Simulation::saved_scalars`]. Collective.
    pub(crate) fn run_between_cycles(&mut self) -> Result<()> {
        self.synchronise()?;
        self.backend.set_clock(&self.state.clock);
        self.perform(&self.model.plan().between_cycles())
    }

    /// A block's values of one of [`Model::saved_fields`](crate::model::Model::saved_fields), in the order of its cells. The
    /// energy is saved as a pressure.
    pub(crate) fn saved_scalars(&mut self, block_index: usize, (field, name): (Field, &str)) -> Result<Vec<f64>> {
        if field == Field::Energy {
            return self.pressures(block_index);
        }
        let unit = self.model.setup.size_unit().filter(|_| name == MEAN_SIZE);
        Ok(self.interior(block_index, field)?.into_iter().map(|quad| unit.map_or(quad[0], |it| it * quad[1])).collect())
    }
}
