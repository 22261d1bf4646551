//! A snapshot's dust as populations that each have one kind of grain, as opacities need.

use std::collections::BTreeMap;

use crate::error::{Error, Result};
use crate::results::{Fluid, ParticleArrays, Run, Snapshot};
use crate::setup::GrainKind;

/// Grains that have grown are sorted into this many populations for each factor of 10 in radius.
const PER_DECADE: f64 = 2.0;

/// Each population's grains, and its density in each cell.
pub fn populations(run: &Run, snapshot: &Snapshot) -> Result<(Vec<GrainKind>, Vec<Vec<f64>>)> {
    let (kinds, refuse) = (run.species()?, |cause, help| Error::input(cause).at(run.folder.display()).help(help));
    if snapshot.mean_size()?.is_some() {
        let particles = snapshot.particles()?;
        let sizes = particles.size.as_ref().filter(|sizes| !sizes.is_empty()).ok_or_else(|| {
            refuse(
                "the snapshot has no particles to tell the grains' sizes",
                "resume the run with output.particles = true",
            )
        })?;
        return Ok(by_size(run, &kinds, &particles, sizes).into_iter().unzip());
    }
    let mut densities: Vec<_> = snapshot.species()?.into_iter().map(|(density, _)| density.values).collect();
    if densities.is_empty() && kinds.len() > 1 {
        return Err(refuse(
            "the snapshot holds only the sum of the species",
            "resume the run with output.species = true",
        ));
    } else if densities.is_empty() {
        densities.push(snapshot.density(Fluid::Dust)?.values);
    }
    Ok((kinds, densities))
}

/// Each particle's mass goes to the cell that it is in. A population's radius is the one that gives its grains' true area.
fn by_size(run: &Run, kinds: &[GrainKind], particles: &ParticleArrays, sizes: &[f64]) -> Vec<(GrainKind, Vec<f64>)> {
    let (grid, mut members) = (&run.grid, BTreeMap::<_, Vec<usize>>::new());
    for (n, size) in sizes.iter().enumerate().filter(|&(n, _)| particles.mass[n] > 0.0) {
        members.entry((particles.species[n], (PER_DECADE * size.log10()).floor() as i64)).or_default().push(n);
    }
    let population = |((species, _), members): ((u64, i64), Vec<usize>)| {
        let (mut density, mut mass, mut area) = (vec![0.0; grid.cell_count()], 0.0, 0.0);
        for n in members {
            let along = |a: usize| {
                (grid.axes[a].index(particles.position[n][a]) as i64).clamp(0, grid.axes[a].cells as i64 - 1)
            };
            let cell = std::array::from_fn(along);
            let volume: f64 = grid.active_axes().map(|a| grid.cell_measure(a, cell[a])).product();
            density[grid.cell_number(cell)] += particles.mass[n] / volume;
            (mass, area) = (mass + particles.mass[n], area + particles.mass[n] / sizes[n]);
        }
        let kind = kinds.get(species as usize).copied().unwrap_or_default();
        (GrainKind { size: Some(mass / area).filter(|&size| size > 0.0), ..kind }, density)
    };
    members.into_iter().map(population).collect()
}
