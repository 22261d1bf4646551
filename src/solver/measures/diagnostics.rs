//! The columns of diagnostics.csv and the profiles, each a formula that the device sums.

use super::totals::Totals;
use crate::declaration::{ColumnPlace, Tally};
use crate::error::Result;
use crate::model::Model;
use crate::plan::{DEVIATION, DEVIATION_SQUARED, MASS, MOMENTUM, OWN, SPECIES_COLUMNS, SPECIES_TERMS, USERS, VELOCITY};
use crate::setup::Reduction;
use crate::solver::Simulation;

/// One mean for each cell along the axes that are not averaged, the first axis fastest.
pub type ProfileValues = Vec<f64>;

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
        let (model, tallies) = (self.model.clone(), self.tallies.clone());
        let cells = self.total_over_cells(None, &tallies.cells)?;
        let dust = if model.setup.has_dust() {
            self.total(&tallies.particles)?.sums.remove(0)
        } else {
            vec![0.0; tallies.particles.terms]
        };
        let (of_modules, energies, of_species) =
            (self.measure_modules()?, self.total_energies()?, self.species_columns()?);
        let declared = |place: ColumnPlace| {
            let all = model.declared.columns.iter().zip(&of_modules);
            all.filter(move |(column, _)| column.place == place).map(|(column, &value)| (column.name.clone(), value))
        };
        let mut own_totals = Vec::new();
        for named in &tallies.of_species {
            own_totals
                .push(named.as_ref().map(|(species, tally)| self.total_over_cells(Some(*species), tally)).transpose()?);
        }
        let (gas, unit, budget) = (&cells.sums[0], model.background.mass_unit, &self.state.dust);

        let mut row: Vec<(String, f64)> = Vec::new();
        let mut column = |name: &str, value: f64| row.push((name.to_owned(), value));
        column("step", self.state.clock.step.into());
        column("time", self.state.clock.now());
        column("dt", model.first_step_for(&self.state.clock.peaks));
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
        column("particles_lost", budget.lost_count as f64);
        column("dust_mass_lost", budget.lost_mass as f64 * f64::from(-self.state.clock.loss_exponent).exp2() * unit);
        column("particles_injected", budget.injected_count as f64);
        column("dust_mass_injected", budget.injected_mass * unit);
        declared(ColumnPlace::BeforeUsers).for_each(|(name, value)| column(&name, value));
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
        let added = model.setup.gas.density_floor.as_ref().map(|_| self.floor_mass());
        model.setup.added_columns().zip(added.iter().chain(strains)).for_each(|(name, &value)| column(name, value));
        row.extend(declared(ColumnPlace::AfterUsers));
        row.extend(model.setup.energy_columns().iter().map(|&name| name.to_owned()).zip(energies));
        let cadence = [("cadence".to_owned(), self.state.clock.cadence().into())].into_iter();
        let later =
            cadence.chain(declared(ColumnPlace::AfterCadence)).chain(of_species).chain(declared(ColumnPlace::Last));
        // A released config may have given one of these names to a diagnostic of its own.
        let is_free = |name: &str| model.setup.output.diagnostics.iter().all(|diagnostic| diagnostic.name != name);
        row.extend(later.filter(|(name, _)| is_free(name)));
        Ok(row)
    }

    /// Readies the fields that a user's formulas read, with the dust of one species or of all. Collective.
    fn total_over_cells(&mut self, species: Option<usize>, tally: &Tally) -> Result<Totals> {
        self.take_measures(species, tally.reads_moments())?;
        if tally.potential(&self.model.declared).is_some() {
            self.run_between_cycles()?;
        }
        self.total(tally)
    }

    /// There are none with one species. Collective.
    fn species_columns(&mut self) -> Result<Vec<(String, f64)>> {
        let (model, tallies, mut sums) = (self.model.clone(), self.tallies.clone(), Vec::new());
        let mut row = Vec::new();
        for tally in &tallies.by_species {
            sums.append(&mut self.total(tally)?.sums[0]);
        }
        for (number, sums) in sums.chunks(SPECIES_TERMS.len()).enumerate() {
            let names = SPECIES_COLUMNS.map(|name| format!("dust_{number}_{name}"));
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
            Ok(self
                .total_over_cells(model.setup.output.profiles[k].species, tally)?
                .sums
                .iter()
                .map(|bin| bin[0] / bin[1])
                .collect())
        };
        tallies.profiles.iter().enumerate().map(profile).collect()
    }
}
