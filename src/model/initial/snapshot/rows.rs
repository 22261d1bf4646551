//! Finds a species' particles among a snapshot's rows, a chunk of them at a time.

use std::ops::Range;

use super::{Floats, HEALTHY, Snapshot, refusal};
use crate::error::{Error, Result};
use crate::files::Sliced;
use crate::setup::ListedParticle;

const CHUNK: usize = 1 << 14;

pub struct Rows {
    ids: Sliced<u64>,
    species: Sliced<u64>,
    masses: Floats,
    positions: Floats,
    velocities: Floats,
    /// Of a run whose grains grew.
    sizes: Option<Floats>,
    /// For each species: its particles before each chunk, and then in all.
    before: Vec<Vec<usize>>,
    /// For each species.
    pub total_masses: Vec<f64>,
}

fn chunk(number: usize, rows: usize) -> Range<usize> {
    number * CHUNK..rows.min((number + 1) * CHUNK)
}

/// The count and the mass of each of the config's species; none if the snapshot was written without particles.
pub fn census(snapshot: &Snapshot, species_count: usize) -> Result<Option<Vec<(usize, f64)>>> {
    if !snapshot.file.contains("particle_id") {
        return Ok(None);
    }
    let (before, masses) = count(snapshot, species_count)?;
    Ok(Some(before.iter().map(|counts| counts[counts.len() - 1]).zip(masses).collect()))
}

/// [`Rows::before`] and [`Rows::total_masses`]. Without species, all count as one.
fn count(snapshot: &Snapshot, species_count: usize) -> Result<(Vec<Vec<usize>>, Vec<f64>)> {
    let labels = snapshot.file.sliced_integers("particle_species")?;
    let (mut before, mut sums) = (vec![vec![0]; species_count.max(1)], vec![0.0; species_count.max(1)]);
    if labels.length == 0 {
        return Ok((before, sums));
    }
    let masses = snapshot.sliced("particle_mass", labels.length)?;
    for number in 0..labels.length.div_ceil(CHUNK) {
        let rows = chunk(number, labels.length);
        before.iter_mut().for_each(|counts| counts.push(counts[number]));
        for (label, mass) in labels.get(rows.clone())?.into_iter().zip(masses.get(rows)?) {
            let species = if species_count == 0 { 0 } else { label as usize };
            if species >= sums.len() {
                let cause = "the snapshot has more dust species than the config";
                return Err(snapshot.refusal(cause, "give each a [[dust]] table"));
            } else if mass < 0.0 {
                return Err(snapshot.refusal("the snapshot has a density or mass below zero", HEALTHY));
            }
            before[species][number + 1] += 1;
            sums[species] += mass;
        }
    }
    Ok((before, sums))
}

impl Rows {
    pub fn open(snapshot: &Snapshot, species_count: usize) -> Result<Self> {
        let (ids, species) =
            (snapshot.file.sliced_integers("particle_id")?, snapshot.file.sliced_integers("particle_species")?);
        let (length, (before, total_masses)) = (species.length, count(snapshot, species_count)?);
        let masses = snapshot.sliced("particle_mass", length)?;
        let (positions, velocities) =
            (snapshot.sliced("particle_position", 3 * length)?, snapshot.sliced("particle_velocity", 3 * length)?);
        let sizes =
            snapshot.file.contains("particle_size").then(|| snapshot.sliced("particle_size", length)).transpose()?;
        let rows = Self { ids, species, masses, positions, velocities, sizes, before, total_masses };
        if rows.ids.length != length {
            return Err(rows.disorder());
        }
        // Each chunk's ids are checked as it is read, so its ends stand for it here.
        let mut ends = Vec::new();
        for own in (0..length.div_ceil(CHUNK)).map(|number| chunk(number, length)) {
            ends.extend(rows.ids.get(own.start..own.start + 1)?);
            ends.extend(rows.ids.get((own.end - 1).max(own.start + 1)..own.end)?);
        }
        rows.in_order(ends).map(|_| rows)
    }

    fn in_order(&self, ids: Vec<u64>) -> Result<Vec<u64>> {
        let is_in_order = ids.is_sorted_by(|id, next| id < next) && ids.last().is_none_or(|&id| id < 1 << 55);
        if is_in_order { Ok(ids) } else { Err(self.disorder()) }
    }

    fn disorder(&self) -> Error {
        self.refusal("`particle_id` must rise and stay below 2^55", "number the particles 0, 1, 2, ...")
    }

    pub fn refusal(&self, cause: &str, help: &str) -> Error {
        refusal(&self.masses.path, cause, help)
    }

    pub fn changed(&self) -> Error {
        self.refusal("the snapshot has changed while it was read", "start the run again")
    }

    pub fn count(&self, species: usize) -> usize {
        self.before[species].last().copied().unwrap_or(0)
    }

    /// With their ids. The particles are named by their places among those of the species, in rising order.
    pub fn particles(&self, species: usize, places: &[usize]) -> Result<Vec<(u64, ListedParticle)>> {
        self.pick(species, places, |rows| {
            let (ids, masses) = (self.in_order(self.ids.get(rows.clone())?)?, self.masses.get(rows.clone())?);
            let parts = 3 * rows.start..3 * rows.end;
            let (positions, velocities) = (self.positions.get(parts.clone())?, self.velocities.get(parts)?);
            let sizes = self.sizes.as_ref().map_or(Ok(vec![0.0; rows.len()]), |sizes| sizes.get(rows))?;
            if sizes.iter().any(|&size| size < 0.0) {
                return Err(self.refusal("the snapshot has a `particle_size` below zero", HEALTHY));
            }
            let vectors =
                positions.as_chunks().0.iter().zip(velocities.as_chunks().0).zip(masses.into_iter().zip(sizes));
            let particles =
                vectors.map(|((&position, &velocity), (mass, size))| ListedParticle { position, velocity, mass, size });
            Ok(ids.into_iter().zip(particles).collect())
        })
    }

    pub fn masses(&self, species: usize, places: &[usize]) -> Result<Vec<f64>> {
        self.pick(species, places, |rows| self.masses.get(rows))
    }

    fn pick<T: Clone>(
        &self,
        species: usize,
        places: &[usize],
        read: impl Fn(Range<usize>) -> Result<Vec<T>>,
    ) -> Result<Vec<T>> {
        let (before, mut picked, mut rest) = (&self.before[species], Vec::with_capacity(places.len()), places);
        while let Some(&first) = rest.first() {
            let number = before.partition_point(|&count| count <= first) - 1;
            let rows = chunk(number, self.species.length);
            let labelled = self.species.get(rows.clone())?.into_iter().zip(read(rows)?);
            let own: Vec<T> =
                labelled.filter_map(|(label, value)| (label == species as u64).then_some(value)).collect();
            if own.len() != before[number + 1] - before[number] {
                return Err(self.changed());
            }
            let here = rest.split_off(..rest.partition_point(|&place| place < before[number + 1])).unwrap_or_default();
            picked.extend(here.iter().map(|place| own[place - before[number]].clone()));
        }
        Ok(picked)
    }
}
