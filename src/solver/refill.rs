//! Puts dust back where it has drained from a species' `refill` region.
//!
//! The region is cut into lanes, one for each cell along the axes that its formula does not use. When a lane holds
//! none of the species, it gets the particles that it held at the start. A steady drift thus meets a steady supply.

use super::formulas::built_in;
use super::{Model, Simulation, Subject, Tally};
use crate::error::Result;
use crate::formula::Formula;
use crate::initial::Initial;
use crate::state::{Particle, axes_of};

/// Steps between looks at the lanes, at most.
const LONGEST_WAIT: f64 = 256.0;

pub(super) struct Refill {
    /// One term a species that is refilled.
    tally: Tally,
    /// The axes across which dust leaves the regions.
    crossed: [bool; 3],
    /// Each particle of the regions, after its lane and its term.
    stock: Vec<(usize, usize, Particle)>,
}

impl Refill {
    pub fn new(model: &Model, initial: &Initial) -> Option<Self> {
        let grid = &model.mesh;
        let species = model.setup.species.iter().enumerate();
        let regions: Vec<(usize, &Formula)> =
            species.filter_map(|(s, species)| Some((s, species.refill.as_ref()?))).collect();
        if regions.is_empty() {
            return None;
        }
        let crossed: [bool; 3] = std::array::from_fn(|a| regions.iter().any(|(_, region)| axes_of(region)[a]));
        let inside = |&(s, region): &(usize, &Formula)| {
            built_in(
                "if(region, 1, 0)*(abs(species - s) < 0.5)",
                &[("region", region.clone()), ("s", Formula::number(s as f64))],
            )
        };
        // Rings slide along phi, so a lane spans it.
        let kept = std::array::from_fn(|a| !crossed[a] && a != grid.geometry.azimuth());
        let tally = Tally::new(grid, Subject::Particles, &regions.iter().map(inside).collect::<Vec<_>>(), kept);
        let stock = initial.particle_chunks().flatten().filter_map(|particle| {
            let term = regions.iter().position(|&(s, _)| s == particle.species as usize)?;
            (regions[term].1.at(particle.position_on(grid)) != 0.0)
                .then(|| (tally.bin(grid, particle.grid_cell()), term, particle))
        });
        Some(Self { stock: stock.collect(), tally, crossed })
    }

    pub fn heaviest(&self) -> f64 {
        self.stock.iter().fold(0.0, |heaviest, (.., particle)| particle.mass.max(heaviest))
    }
}

impl Simulation {
    pub(super) fn refill_dust(&mut self) -> Result<()> {
        let Some(refill) = self.refill.take() else { return Ok(()) };
        let result = self.inject(&refill);
        self.refill = Some(refill);
        result
    }

    fn inject(&mut self, refill: &Refill) -> Result<()> {
        self.synchronise()?;
        let counts = self.ranks.reduce(&self.backend.sums(&refill.tally, &vec![0; refill.tally.terms])?, |a, b| a + b);
        let is_empty = |&&(lane, term, _): &&(usize, usize, Particle)| counts[lane * refill.tally.terms + term] == 0;
        self.add_dust(refill.stock.iter().filter(is_empty).map(|&(.., particle)| particle).collect())?;
        // Look again before the dust has moved half a cell.
        let rate = (0..3).filter(|&a| refill.crossed[a]).map(|a| self.clock.peaks.dust_rate[a]).fold(0.0, f32::max);
        // Dust that starts at rest is still gathering speed, so wait no longer than the run has lasted.
        let longest = LONGEST_WAIT.min(self.clock.step.max(1).into());
        let wait = (0.5 / (f64::from(rate) * self.clock.dt)).clamp(1.0, longest);
        self.ledger.next_refill_step = self.clock.step.saturating_add(wait as u32);
        Ok(())
    }

    /// Gives new particles their ids, and enters them in the ledger. Every rank is given them all.
    pub(super) fn add_dust(&mut self, mut fresh: Vec<Particle>) -> Result<()> {
        for particle in &mut fresh {
            particle.id = self.ledger.next_id;
            self.ledger.next_id += 1;
            self.ledger.injected_count += 1;
            self.ledger.injected_mass += particle.mass;
            self.clock.peaks.dust_rate = self.clock.peaks.raised(&self.model.survey_particle(particle)).dust_rate;
        }
        if let Some(paths) = &mut self.paths {
            paths
                .journeys
                .extend(fresh.iter().map(|particle| super::Journey::starting(&self.model, particle, &self.clock)));
        }
        self.distribute(fresh.into_iter().map(Into::into))
    }
}
