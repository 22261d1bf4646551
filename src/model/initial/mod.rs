//! The first state: gas fields, particle placement and perturbations.

mod dust;
mod gas;
mod masses;
mod mode;
mod pieces;
mod placement;
mod random;
mod snapshot;

pub use pieces::pieces;
pub use placement::total_mass;
pub use random::{fine_fraction, hash, unit_fraction};
pub use snapshot::{Origin, Taken, Timing, dust_in_loaded_gas, stand_in};

use super::background::Background;
use crate::error::Result;
use crate::setup::Setup;

/// Yields any cell or particle of the first state on its own, so that no rank builds the whole of it.
pub struct Initial<'a> {
    setup: &'a Setup,

    background: &'a Background,
    mode: Option<mode::Mode>,
    /// `None` for a species given as a list.
    placers: Vec<Option<placement::Placer>>,
    origin: Origin,
    /// The id of each species' first particle, unless it keeps the snapshot's.
    first_ids: Vec<u64>,
    snapshot: Option<snapshot::Stored>,
}

impl<'a> Initial<'a> {
    /// The state that the config's formulas describe.
    pub fn new(setup: &'a Setup, background: &'a Background) -> Result<Self> {
        let origin = Origin::plain(setup, 0.0);
        Ok(Self {
            setup,
            background,
            mode: setup.perturbation.map(|wave| mode::Mode::new(setup, wave)).transpose()?,
            placers: (0..setup.species.len()).map(|s| placement::Placer::new(setup, s)).collect::<Result<_>>()?,
            first_ids: first_ids(&origin, 0),
            origin,
            snapshot: None,
        })
    }

    /// `given` is the set-up as the config gave it.
    pub fn take_from(&mut self, given: &Setup, origin: &Origin) -> Result<()> {
        let Some(path) = &given.start.snapshot else { return Ok(()) };
        let stored = snapshot::Stored::read(path, given, origin)?;
        self.first_ids = first_ids(origin, stored.grains.next_id);
        (self.origin, self.snapshot) = (origin.clone(), Some(stored));
        Ok(())
    }
}

fn first_ids(origin: &Origin, mut next: u64) -> Vec<u64> {
    let first = |(taken, &count): (&Taken, &usize)| {
        let own = if *taken == Taken::Whole { 0 } else { count as u64 };
        next += own;
        next - own
    };
    origin.species.iter().zip(&origin.counts).map(first).collect()
}
