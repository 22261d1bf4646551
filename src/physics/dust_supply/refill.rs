//! Puts dust back where it has drained from a species' `refill` region.
//!
//! The region is cut into lanes, one for each cell along the axes that its formula does not use. When a lane holds
//! none of the species, it gets the particles that it held at the start. A steady drift thus meets a steady supply.

use std::sync::Arc;

use rayon::prelude::*;

use crate::declaration::{Subject, Tally, built_in};
use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::{Grid, axes_of};
use crate::model::{Detail, Initial, Model, Particle};
use crate::physics::Host;

/// Steps between looks at the lanes, at most.
const LONGEST_WAIT: f64 = 256.0;
const TALLY: &str = "refilled";

pub struct Refill {
    /// The axes across which dust leaves the regions.
    crossed: [bool; 3],
    /// Each particle of the regions, after the place of its lane and species among the tally's counts.
    stock: Vec<(usize, Particle)>,
}

fn crossed_axes(regions: &[(usize, Formula)]) -> [bool; 3] {
    std::array::from_fn(|a| regions.iter().any(|(_, region)| axes_of(region)[a]))
}

/// Counts each region's own species, lane by lane.
pub fn tally(grid: &Grid, regions: &[(usize, Formula)]) -> Option<(&'static str, Arc<Tally>)> {
    let inside = |(s, region): &(usize, Formula)| {
        built_in(
            "if(region, 1, 0)*(abs(species - s) < 0.5)",
            &[("region", region.clone()), ("s", Formula::number(*s as f64))],
        )
    };
    let (terms, crossed) = (Vec::from_iter(regions.iter().map(inside)), crossed_axes(regions));
    // Rings slide along phi, so a lane spans it.
    let kept = std::array::from_fn(|a| !crossed[a] && a != grid.geometry.azimuth());
    (!terms.is_empty()).then(|| (TALLY, Arc::new(Tally::new(grid, Subject::Particles, &terms, kept))))
}

impl Refill {
    pub fn new(model: &Model, initial: &Initial, regions: &[(usize, Formula)]) -> Option<Self> {
        let (grid, tally) = (&model.setup.grid, (!regions.is_empty()).then(|| model.declared.tally(TALLY))?);
        let mut stock = Vec::new();
        for (term, (species, region)) in regions.iter().enumerate() {
            let made = (0..model.setup.species[*species].particle_count()).into_par_iter();
            let is_inside =
                |&rank: &usize| region.at(initial.made(*species, rank, Detail::Sketch).position(grid)) != 0.0;
            let inside = made.filter(is_inside).map(|rank| initial.made(*species, rank, Detail::Full));
            stock.par_extend(inside.map(|it| (tally.bin(grid, it.grid_cell()) * tally.terms + term, it)));
        }
        Some(Self { stock, crossed: crossed_axes(regions) })
    }

    pub fn heaviest(&self) -> f64 {
        self.stock.iter().fold(0.0, |heaviest, (_, particle)| particle.mass.max(heaviest))
    }

    /// Returns the step of the next look.
    pub fn inject(&self, host: &mut dyn Host) -> Result<u32> {
        host.synchronise()?;
        let counts = host.counts(TALLY)?;
        host.add_particles(
            self.stock.iter().filter(|(lane, _)| counts[*lane] == 0).map(|&(_, particle)| particle).collect(),
        )?;
        // Look again before the dust has moved half a cell.
        let clock = host.clock();
        let rate = (0..3).filter(|&a| self.crossed[a]).map(|a| clock.peaks.dust_rate[a]).fold(0.0, f32::max);
        // Dust that starts at rest is still gathering speed, so wait no longer than the run has lasted.
        let longest = LONGEST_WAIT.min(clock.step.max(1).into());
        Ok(clock.step.saturating_add((0.5 / (f64::from(rate) * clock.dt)).clamp(1.0, longest) as u32))
    }
}
