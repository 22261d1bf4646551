//! The columns of diagnostics.csv and the profiles, each a formula that the device sums.

use super::formulas::built_in;
use super::{Model, Simulation, Subject, Tally, torques};
use crate::config::Reduction;
use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::Geometry;

/// Terms that cells and particles share. Each is the first of three, one an axis, but the mass.
const MASS: usize = 0;
const MOMENTUM: usize = 1;
const VELOCITY: usize = 4;
const DEVIATION: usize = 7;
const DEVIATION_SQUARED: usize = 10;
/// Then come three terms of their own, and for cells the user's diagnostics.
const OWN: usize = 13;
const USERS: usize = 16;
const SPECIES_TERMS: [&str; 6] = ["mass", "mass*z", "mass*z^2", "mass*v1", "mass*v2", "mass*v3"];
const SPECIES_A_TALLY: usize = 4;

pub struct Tallies {
    cells: Tally,
    particles: Tally,
    profiles: Vec<Tally>,
    /// For each diagnostic that names a species: that, and its term and the volume.
    of_species: Vec<Option<(usize, Tally)>>,
    /// The particles' [`SPECIES_TERMS`], for a few species each.
    by_species: Vec<Tally>,
    pub(super) torques: Vec<Tally>,
}

/// One mean for each cell along the axes that are not averaged, the first axis fastest.
pub type ProfileValues = Vec<f64>;

fn with_height(geometry: Geometry, text: &str) -> Formula {
    built_in(text, &[("z", built_in(if geometry == Geometry::Spherical { "x1*cos(x2)" } else { "x3" }, &[]))])
}

fn terms(model: &Model, own: [&str; 3]) -> Vec<Formula> {
    let grid = &model.setup.grid;
    let (mass, azimuth) = (Formula::variable("mass"), grid.geometry.azimuth());
    let lever = match grid.geometry {
        Geometry::Cartesian => Formula::number(1.0),
        _ => grid.arm_formulas()[azimuth].clone(),
    };
    let by_axis = |text: &'static str| (1..=3).map(move |k| built_in(&text.replace('#', &k.to_string()), &[]));
    let mut terms = vec![mass.clone()];
    terms.extend(by_axis("mass*v#").enumerate().map(|(a, term)| if a == azimuth { &term * &lever } else { term }));
    terms.extend(by_axis("mass*v#").chain(by_axis("mass*w#")).chain(by_axis("mass*w#^2")));
    terms.extend(own.map(|text| with_height(grid.geometry, text)));
    terms
}

impl Tallies {
    pub fn all(&self) -> impl Iterator<Item = &Tally> {
        [&self.cells, &self.particles]
            .into_iter()
            .chain(&self.profiles)
            .chain(&self.by_species)
            .chain(&self.torques)
            .chain(self.of_species.iter().flatten().map(|(_, tally)| tally))
    }

    pub fn new(model: &Model) -> Self {
        let (grid, output) = (&model.setup.grid, &model.setup.output);
        let volume = Formula::variable("volume");
        let mut cell_terms = terms(model, ["volume", "rho_dust", "rho_dust/rho"]);
        cell_terms.extend(output.diagnostics.iter().map(|diagnostic| match diagnostic.reduction {
            Reduction::Sum | Reduction::Mean => &diagnostic.formula * &volume,
            Reduction::Min | Reduction::Max => diagnostic.formula.clone(),
        }));
        let named = |(k, term): (usize, &Formula)| {
            let species = (*model.extensions.reports.diagnostic_species.get(k)?)?;
            Some((species, Tally::new(grid, Subject::Cells, &[term.clone(), volume.clone()], [false; 3])))
        };
        let of_species =
            cell_terms[cell_terms.len() - output.diagnostics.len()..].iter().enumerate().map(named).collect();
        let species: Vec<usize> = (0..model.setup.species.len()).filter(|_| model.setup.species.len() > 1).collect();
        let own_terms =
            |k: &usize| SPECIES_TERMS.map(|text| with_height(grid.geometry, &format!("if(species == {k}, {text}, 0)")));
        let by_species = species.chunks(SPECIES_A_TALLY).map(|species| {
            Tally::new(grid, Subject::Particles, &species.iter().flat_map(own_terms).collect::<Vec<_>>(), [false; 3])
        });
        let strains = model.extensions.slow_sound.iter().flat_map(|_| ["abs(species)", "sqrt(w1^2 + w2^2 + w3^2)/cs"]);
        cell_terms.extend(strains.map(|text| built_in(text, &[])));
        let profiles = output.profiles.iter().map(|profile| {
            Tally::new(
                grid,
                Subject::Cells,
                &[&profile.formula * &volume, volume.clone()],
                profile.averaged.map(|is| !is),
            )
        });
        Self {
            cells: Tally::new(grid, Subject::Cells, &cell_terms, [false; 3]),
            particles: Tally::new(grid, Subject::Particles, &terms(model, ["1", "mass*z", "mass*z^2"]), [false; 3]),
            profiles: profiles.collect(),
            of_species,
            torques: torques::tallies(model),
            by_species: by_species.collect(),
        }
    }
}

/// The mean of a term, weighted by mass; zero where there is none.
fn mean(sums: &[f64], term: usize) -> f64 {
    if sums[MASS] > 0.0 { sums[term] / sums[MASS] } else { 0.0 }
}

fn spread(sums: &[f64], term: usize, squared: usize) -> f64 {
    (mean(sums, squared) - mean(sums, term).powi(2)).max(0.0).sqrt()
}

/// The spread in z, whose square is the next term. With its mirror image, half a disk has no mean height.
fn height(model: &Model, sums: &[f64], term: usize) -> f64 {
    if model.setup.is_mirrored() { mean(sums, term + 1).sqrt() } else { spread(sums, term, term + 1) }
}

impl Simulation {
    /// One row of diagnostics.csv: each column's name and value. Collective.
    pub fn diagnostics(&mut self) -> Result<Vec<(String, f64)>> {
        self.take_census()?;
        let (model, tallies) = (self.model.clone(), self.tallies.clone());
        let cells = self.total(&tallies.cells)?;
        let dust = if model.has_dust() {
            self.total(&tallies.particles)?.sums.remove(0)
        } else {
            vec![0.0; tallies.particles.terms]
        };
        let is_last = |(name, _): &(String, f64)| model.declared.last_columns.contains(&name.as_str());
        let (last, modules): (Vec<_>, Vec<_>) = self.module_columns()?.into_iter().partition(is_last);
        let (later, torques) = ([self.later_columns()?, last].concat(), self.torque_columns()?);
        let mut own_totals = Vec::new();
        for named in &tallies.of_species {
            own_totals.push(
                named
                    .as_ref()
                    .map(|(species, tally)| self.take_census_of(Some(*species)).and_then(|()| self.total(tally)))
                    .transpose()?,
            );
        }
        let (gas, unit, ledger) = (&cells.sums[0], model.background.mass_unit, &self.ledger);

        let mut row: Vec<(String, f64)> = Vec::new();
        let mut column = |name: &str, value: f64| row.push((name.to_owned(), value));
        column("step", self.clock.step.into());
        column("time", self.clock.now());
        column("dt", model.first_step_for(&self.clock.peaks));
        column("gas_mass", gas[MASS] * unit);
        column("dust_mass", dust[MASS] * unit);
        column("particles", dust[OWN]);
        (0..3).for_each(|a| column(&format!("momentum_{}", a + 1), (gas[MOMENTUM + a] + dust[MOMENTUM + a]) * unit));
        column("max_dust_density", cells.largest[OWN + 1]);
        column("max_dust_to_gas", cells.largest[OWN + 2]);
        for (fluid, sums) in [("gas", gas), ("dust", &dust)] {
            (0..3).for_each(|a| column(&format!("{fluid}_mean_v{}", a + 1), mean(sums, VELOCITY + a)));
            (0..3).for_each(|a| {
                column(&format!("{fluid}_dispersion_v{}", a + 1), spread(sums, DEVIATION + a, DEVIATION_SQUARED + a))
            });
        }
        column("dust_scale_height", height(&model, &dust, OWN + 1));
        column("particles_lost", ledger.lost_count as f64);
        column("dust_mass_lost", ledger.lost_mass as f64 * f64::from(-self.clock.loss_exponent).exp2() * unit);
        column("particles_injected", ledger.injected_count as f64);
        column("dust_mass_injected", ledger.injected_mass * unit);
        torques.iter().for_each(|(name, value)| column(name, *value));
        for ((term, diagnostic), own) in (USERS..).zip(&model.setup.output.diagnostics).zip(&own_totals) {
            let (totals, term, volume) = own.as_ref().map_or((&cells, term, OWN), |own| (own, 0, 1));
            let value = match diagnostic.reduction {
                Reduction::Sum => totals.sums[0][term] * unit,
                Reduction::Mean => totals.sums[0][term] / totals.sums[0][volume],
                Reduction::Min => totals.smallest[term],
                Reduction::Max => totals.largest[term],
            };
            column(&diagnostic.name, value);
        }
        let strains = &cells.largest[USERS + model.setup.output.diagnostics.len()..];
        let added = model.extensions.density_floor.as_ref().map(|_| self.floor_mass());
        model.extensions.columns().zip(added.iter().chain(strains)).for_each(|(name, &value)| column(name, value));
        row.extend(modules);
        // A released config may have given one of these names to a diagnostic of its own.
        let is_free = |name: &str| model.setup.output.diagnostics.iter().all(|diagnostic| diagnostic.name != name);
        row.extend(later.into_iter().filter(|(name, _)| is_free(name)));
        Ok(row)
    }

    /// Those at the right end, which the table of an older run lacks. Collective.
    fn later_columns(&mut self) -> Result<Vec<(String, f64)>> {
        let (model, tallies, mut sums) = (self.model.clone(), self.tallies.clone(), Vec::new());
        let mut row = vec![("cadence".to_owned(), self.clock.cadence().into())];
        for (number, planet) in model.setup.planets.iter().enumerate() {
            let azimuth = (planet.phase + planet.omega * self.clock.now()).rem_euclid(std::f64::consts::TAU);
            let place =
                [("azimuth", azimuth), ("x", planet.radius * azimuth.cos()), ("y", planet.radius * azimuth.sin())];
            row.extend(place.map(|(name, value)| (format!("planet_{number}_{name}"), value)));
        }
        for tally in &tallies.by_species {
            sums.append(&mut self.total(tally)?.sums[0]);
        }
        for (number, sums) in sums.chunks(SPECIES_TERMS.len()).enumerate() {
            let names =
                ["mass", "scale_height", "mean_v1", "mean_v2", "mean_v3"].map(|name| format!("dust_{number}_{name}"));
            let values = [
                sums[MASS] * model.background.mass_unit,
                height(&model, sums, 1),
                mean(sums, 3),
                mean(sums, 4),
                mean(sums, 5),
            ];
            row.extend(names.into_iter().zip(values));
        }
        Ok(row)
    }

    /// The config's profiles, in its order. Collective.
    pub fn profiles(&mut self) -> Result<Vec<ProfileValues>> {
        let (model, tallies) = (self.model.clone(), self.tallies.clone());
        let profile = |(k, tally): (usize, &Tally)| {
            self.take_census_of(model.extensions.reports.profile_species.get(k).copied().flatten())?;
            Ok(self.total(tally)?.sums.iter().map(|bin| bin[0] / bin[1]).collect())
        };
        tallies.profiles.iter().enumerate().map(profile).collect()
    }
}
