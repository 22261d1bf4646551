//! Deposits the dust on the grid between cycles, for output and for the physics modules.

use crate::backend::Counted;
use crate::error::Result;
use crate::plan::Mean;
use crate::solver::Simulation;

impl Simulation {
    /// Deposits the dust's density and velocity. Collective, as are all that follow.
    pub(crate) fn take_census(&mut self) -> Result<()> {
        self.synchronise()?;
        if self.has_census { Ok(()) } else { self.take_census_of(Counted::All, &[]) }
    }

    /// The same for some of the dust, and further means over it.
    pub(crate) fn take_census_of(&mut self, counted: Counted, means: &[Mean]) -> Result<()> {
        self.synchronise()?;
        self.has_census = counted == Counted::All;
        let model = self.model.clone();
        if !model.setup.has_dust() {
            return Ok(());
        }
        self.backend.count_only(counted);
        self.state.clock.peaks.payload = Default::default();
        self.backend.set_clock(&self.state.clock);
        self.perform(&model.plan().census())?;
        means.iter().try_for_each(|&mean| self.perform(&model.plan().mean(mean)))
    }

    /// A census of one species or of all the dust. With `has_moments` it also finds the dispersion, and the mean size of
    /// the grains that grow.
    pub(crate) fn take_measures(&mut self, species: Option<usize>, has_moments: bool) -> Result<()> {
        let counted = species.map_or(Counted::All, Counted::Species);
        if !has_moments {
            return if species.is_none() { self.take_census() } else { self.take_census_of(counted, &[]) };
        }
        if self.model.setup.grows() {
            self.take_census_of(if species.is_none() { Counted::Growing } else { counted }, &[Mean::Size])?;
        }
        self.take_census_of(counted, &[Mean::Dispersion])
    }
}
