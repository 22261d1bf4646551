//! The first state: gas fields, particle placement and perturbations.

mod dust;
mod gas;
mod mode;
mod pieces;
mod placement;
mod random;
mod snapshot;

pub(crate) use pieces::pieces;
pub(crate) use placement::total_mass;
pub(crate) use random::fine_fraction;
pub use random::{hash, unit_fraction};
pub(crate) use snapshot::{Origin, PRESSURE, Taken, Timing, dust_in_loaded_gas, stand_in};

use crate::config::{Scene, Setup, Start};
use crate::error::Result;
use crate::mesh::Mesh;
use crate::state::{Background, IdealGas};

/// Yields any cell or particle of the first state on its own, so that no rank builds the whole of it.
pub struct Initial<'a> {
    setup: &'a Setup,
    mesh: Mesh,
    pub(crate) ideal: Option<IdealGas>,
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
    pub(crate) fn on(mesh: Mesh, setup: &'a Setup, background: &'a Background) -> Result<Self> {
        let (origin, scene) = (Origin::plain(setup, 0.0), Scene::new(setup, &mesh));
        Ok(Self {
            setup,
            background,
            mode: setup.perturbation.map(|wave| mode::Mode::new(scene, wave)).transpose()?,
            placers: (0..setup.species.len()).map(|s| placement::Placer::new(scene, s)).collect::<Result<_>>()?,
            first_ids: first_ids(&origin, 0),
            origin,
            snapshot: None,
            mesh,
            ideal: None,
        })
    }

    /// Takes the interior gas and the particles from the config's snapshot, if it names one.
    pub fn read_snapshot(&mut self) -> Result<()> {
        self.take_from(self.setup, &Origin::find(Scene::new(self.setup, &self.mesh), &Start::default())?)
    }

    /// `given` is the set-up as the config gave it.
    pub(crate) fn take_from(&mut self, given: &Setup, origin: &Origin) -> Result<()> {
        let Some(path) = &given.start_from else { return Ok(()) };
        let stored = snapshot::Stored::read(path, Scene::new(given, &self.mesh), origin, self.ideal.is_some())?;
        let whole = (0..origin.species.len()).filter(|&species| origin.species[species] == Taken::Whole);
        self.first_ids = first_ids(origin, whole.map(|species| stored.grains.id_after(species)).max().unwrap_or(0));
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
