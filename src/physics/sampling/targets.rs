//! The mass that a particle should have in each place: the dust's mass there, over the number that `sampling` wants.
//!
//! Both are summed along the axes over which nothing varies, so a *bin* may be a cell, a ring or a whole plane.

use std::sync::Arc;

use crate::declaration::{Subject, Tally, built_in};
use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::{Grid, axes_of, cells_between};
use crate::model::{Initial, Model, Particle};
use crate::physics::Host;
use crate::setup::{DustField, DustSource, Setup};

const TALLY: &str = "sampled";
/// Bins are pooled until they want this many particles, so that chance seldom moves a target by a factor of 2.
const POOL: f64 = 16.0;
/// The lightest target, as a share of the heaviest particle. The deposit's integers would drop much lighter ones.
const LIGHTEST: f64 = 1.0 / (1 << 20) as f64;

fn sampled(setup: &Setup) -> impl Iterator<Item = (usize, &DustField, &Formula)> {
    setup.species.iter().enumerate().filter_map(|(number, species)| match &species.source {
        DustSource::Field(field) => Some((number, field, field.sampling.as_ref()?)),
        DustSource::List(_) => None,
    })
}

/// The axes along which the density or the sampling varies, or gravity may make the density do so.
fn kept_axes(setup: &Setup) -> [bool; 3] {
    let grid = &setup.grid;
    std::array::from_fn(|a| {
        let is_pulled =
            setup.gravity[a].constant() != Some(0.0) || (grid.geometry.is_curved() && a < grid.geometry.azimuth());
        let varies = sampled(setup).any(|(_, field, sampling)| axes_of(&field.density)[a] || axes_of(sampling)[a]);
        grid.axes[a].active && (is_pulled || varies)
    })
}

/// The mass of each sampled species, bin by bin.
pub fn tally(setup: &Setup) -> (&'static str, Arc<Tally>) {
    let term = |number: usize| built_in("if(species == s, mass, 0)", &[("s", Formula::number(number as f64))]);
    let terms = Vec::from_iter(sampled(setup).map(|(number, ..)| term(number)));
    (TALLY, Arc::new(Tally::new(&setup.grid, Subject::Particles, &terms, kept_axes(setup))))
}

/// Running sums over the bins, which give the sum over any box of them at once.
struct RunningSums {
    shape: [i64; 3],
    sums: Vec<f64>,
}

impl RunningSums {
    fn new(shape: [i64; 3], mut sums: Vec<f64>) -> Self {
        let mut stride = 1;
        for length in shape.map(|length| length as usize) {
            for bin in (0..sums.len()).filter(|bin| bin / stride % length > 0) {
                sums[bin] += sums[bin - stride];
            }
            stride *= length;
        }
        Self { shape, sums }
    }

    fn total(&self) -> f64 {
        self.sums[self.sums.len() - 1]
    }

    fn around(&self, bin: [i64; 3], reach: i64) -> f64 {
        let corner = |is_lower: [i64; 3]| {
            let [i, j, k] = std::array::from_fn(|a| {
                if is_lower[a] == 1 { bin[a] - reach - 1 } else { (bin[a] + reach).min(self.shape[a] - 1) }
            });
            let sign = if is_lower.iter().sum::<i64>() % 2 == 0 { 1.0 } else { -1.0 };
            if i.min(j).min(k) < 0 {
                0.0
            } else {
                sign * self.sums[(i + self.shape[0] * (j + self.shape[1] * k)) as usize]
            }
        };
        cells_between([0; 3], [2; 3]).map(corner).sum()
    }
}

/// The particles that each sampled species wants.
pub struct Wanted(Vec<WantedSpecies>);

struct WantedSpecies {
    number: usize,
    counts: RunningSums,
    /// Of its first particles, in the mass unit.
    heaviest: f64,
}

/// In the mass unit.
pub struct Targets<'a> {
    grid: &'a Grid,
    tally: Arc<Tally>,
    /// For each species that is sampled: the heaviest particle that merging may make, and each bin's target.
    by_species: Vec<Option<(f64, Vec<f64>)>>,
}

impl Wanted {
    pub fn new(model: &Model, initial: &Initial) -> Self {
        let (setup, grid, kept) = (&model.setup, &model.setup.grid, kept_axes(&model.setup));
        let shape = std::array::from_fn(|a| if kept[a] { grid.axes[a].cells as i64 } else { 1 });
        let volume = |bin: [i64; 3]| grid.active_axes().map(|a| grid.jacobian(a, bin[a] as f64 + 0.5)).product::<f64>();
        let species = |(number, _, sampling): (usize, &DustField, &Formula)| {
            let shares =
                Vec::from_iter(cells_between([0; 3], shape).map(|bin| sampling.at(grid.centre(bin)) * volume(bin)));
            let factor =
                setup.species[number].particle_count() as f64 / shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            let counts = RunningSums::new(shape, shares.iter().map(|share| factor * share).collect());
            WantedSpecies { number, counts, heaviest: initial.heaviest_particle(number) / model.background.mass_unit }
        };
        Self(sampled(setup).map(species).collect())
    }

    pub fn count(&self) -> f64 {
        self.0.iter().map(|species| species.counts.total()).sum()
    }

    /// Of the particles that merging may make.
    pub fn heaviest(&self) -> f64 {
        self.0.iter().fold(0.0, |heaviest, species| heaviest.max(2.0 * species.heaviest))
    }

    pub fn targets<'a>(&self, host: &mut dyn Host, setup: &'a Setup) -> Result<Targets<'a>> {
        host.synchronise()?;
        let (masses, mut by_species) = (host.binned_sums(TALLY)?, vec![None; setup.species.len()]);
        for (term, WantedSpecies { number, counts, heaviest }) in self.0.iter().enumerate() {
            let masses = RunningSums::new(counts.shape, masses.iter().map(|bin| bin[term]).collect());
            // Dust that gathers keeps the particles that it had, unless there is more dust than the config wants.
            let most = heaviest.max(masses.total() / counts.total());
            let target = |bin: [i64; 3]| {
                let reaches = (0..31).map(|power| (1 << power) / 2);
                let reach = reaches.into_iter().find(|&reach| counts.around(bin, reach) >= POOL).unwrap_or(1 << 30);
                (masses.around(bin, reach) / counts.around(bin, reach)).max(LIGHTEST * heaviest).min(most)
            };
            by_species[*number] = Some((2.0 * heaviest, cells_between([0; 3], counts.shape).map(target).collect()));
        }
        Ok(Targets { grid: &setup.grid, tally: host.model().declared.tally(TALLY), by_species })
    }
}

impl Targets<'_> {
    /// The mass that a particle should have, and the most that merging may give it. None if its species is not sampled.
    pub fn of(&self, particle: &Particle) -> Option<[f64; 2]> {
        let (heaviest, by_bin) = self.by_species[particle.species as usize].as_ref()?;
        let target = by_bin[self.tally.bin(self.grid, particle.grid_cell())];
        Some([target, heaviest.min(2.0 * target)])
    }
}
