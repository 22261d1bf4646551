//! A snapshot's dust as populations that each have one kind of grain, as opacities need.

use std::collections::BTreeMap;

use super::super::Warn;
use super::refusal;
use crate::error::Result;
use crate::mesh::Grid;
use crate::results::{CellArray, Fluid, ParticleArrays, Run, Snapshot};
use crate::setup::{GrainKind, Setup};

/// Grains that have grown are sorted into this many populations for each factor of 10 in radius.
const PER_DECADE: f64 = 2.0;

pub struct Population {
    /// The run's species that it belongs to; none if it is all of the dust.
    pub species: Option<usize>,
    pub grain: GrainKind,
    /// In each cell, and never negative.
    pub density: Vec<f64>,
}

impl Population {
    pub fn is_empty(&self) -> bool {
        self.density.iter().all(|&density| density == 0.0)
    }
}

/// There is at least one, as RADMC-3D needs.
pub fn read(run: &Run, setup: Option<&Setup>, snapshot: &Snapshot, warn: Warn) -> Result<Vec<Population>> {
    let listed = run.species()?;
    // An older run.json lists no species.
    let kinds = match setup.filter(|_| listed.is_empty()) {
        Some(setup) => setup.species.iter().map(|species| species.grain).collect(),
        None => listed.clone(),
    };
    let deposited = |species: Option<usize>, density: CellArray| Population {
        species,
        grain: species.or((kinds.len() == 1).then_some(0)).and_then(|k| kinds.get(k).copied()).unwrap_or_default(),
        // The state in which a run failed may hold values that RADMC-3D refuses.
        density: density.values.into_iter().map(|density| density.max(0.0)).collect(),
    };
    let grows = snapshot.mean_size()?.is_some();
    let species = if grows { Vec::new() } else { snapshot.species()? };
    if !species.is_empty() {
        return Ok(species.into_iter().enumerate().map(|(k, (density, _))| deposited(Some(k), density)).collect());
    }
    let all = deposited(None, snapshot.density(Fluid::Dust)?);
    let particles = if grows || kinds.len() > 1 { snapshot.particles()? } else { ParticleArrays::default() };
    let are_several = listed.len() > 1 || !particles.id.is_empty();
    if all.is_empty() || !(grows || are_several) {
        return Ok(vec![all]);
    }
    let populations = of_particles(&run.grid, &kinds, &particles);
    match (populations.is_empty(), grows) {
        (true, true) => Err(refusal(run, "the snapshot has no particles to tell the grains' sizes")
            .help("resume the run to a later end with output.particles = true")),
        (true, false) => Err(refusal(run, "the snapshot holds only the sum of the species")
            .help("resume the run to a later end with output.species = true")),
        (false, true) => Ok(populations),
        (false, false) => {
            warn("without output.species, each cell takes the particles that are in it, which is noisier");
            Ok(populations)
        }
    }
}

/// Each particle's mass goes to the cell that it is in. If its grains grow, a population's radius is the one that gives
/// their true area.
fn of_particles(grid: &Grid, kinds: &[GrainKind], particles: &ParticleArrays) -> Vec<Population> {
    let size = |n: usize| particles.size.as_ref().map_or(0.0, |sizes| sizes[n]);
    let mut members = BTreeMap::<_, Vec<usize>>::new();
    for n in (0..particles.mass.len()).filter(|&n| particles.mass[n] > 0.0) {
        members.entry((particles.species[n], (PER_DECADE * size(n).log10()).floor() as i64)).or_default().push(n);
    }
    let population = |((species, _), members): ((u64, i64), Vec<usize>)| {
        let (mut density, mut mass, mut area) = (vec![0.0; grid.cell_count()], 0.0, 0.0);
        for n in members {
            let along = |a: usize| {
                (grid.axes[a].index(particles.position[n][a]) as i64).clamp(0, grid.axes[a].cells as i64 - 1)
            };
            let cell = std::array::from_fn(along);
            density[grid.cell_number(cell)] += particles.mass[n] / grid.volume(cell);
            (mass, area) = (mass + particles.mass[n], area + particles.mass[n] / size(n));
        }
        let kind = kinds.get(species as usize).copied().unwrap_or_default();
        let size = Some(mass / area).filter(|&size| size > 0.0).or(kind.size);
        Population { species: Some(species as usize), grain: GrainKind { size, ..kind }, density }
    };
    members.into_iter().map(population).collect()
}
