//! `[[dust]]`.

use super::by_bin::{ByBin, Taken, names_grains};
use super::drag::Drag;
use super::particles;
use crate::error::Result;
use crate::formula::Formula;
use crate::keys::{Bound, FieldReader, Node, limits};
use crate::mesh::{Grid, POSITION};
use crate::setup::{Disk, DragLaw, DustField, DustSource, Gas, GasMode, InGas, InLoadedGas, Placement, Species};

/// The species of one table.
pub struct Family {
    /// What the bins' shares are shares of; none for listed particles.
    pub density: Option<Formula>,
    pub bins: Vec<Bin>,
}

pub struct Bin {
    /// Of the family's density.
    pub share: Formula,
    pub species: Species,

    pub in_loaded_gas: InLoadedGas,
}

/// Of a lattice's spacing.
const JITTER: f64 = 1e-3;

impl Family {
    /// Of all its bins.
    pub fn total_density(&self) -> Option<Formula> {
        let shares = self.bins.iter().map(|bin| bin.share.clone()).reduce(|sum, share| sum + share)?;
        self.density.as_ref().map(|density| shares * density)
    }

    /// The solver keeps a lattice's symmetry exactly. So the lattice is jittered, unless the table says otherwise, where
    /// an instability could grow and nothing else would seed it.
    pub fn seed(&mut self, root: &Node, table: &Node, grid: &Grid, gas: &Gas) {
        let has = |name: &str| root.given(name).is_some();
        let pushes = table.get("feedback").flag() && gas.mode == GasMode::Evolving && grid.dimensions() > 1;
        let is_driven =
            ["shearing_box", "gravity"].into_iter().any(has) || root.get("gas").given("acceleration").is_some();
        let collapses = table.get("feedback").flag() && has("self_gravity");
        let may_grow_along = |a: usize| (pushes && is_driven) || (collapses && a < 2);
        let is_seeded = has("perturbation") || gas.noise.is_some();
        for bin in self.bins.iter_mut().filter(|_| table.given("jitter").is_none()) {
            let DustSource::Field(field) = &mut bin.species.source else { continue };
            let formulas = || {
                [&field.density, &gas.density]
                    .into_iter()
                    .chain(&field.sampling)
                    .chain(&field.velocity)
                    .chain(&gas.velocity)
            };
            let lacks_seed = |a: usize| may_grow_along(a) && !formulas().any(|formula| formula.uses(POSITION[a]));
            let is_due = if grid.geometry.is_curved() {
                pushes || collapses
            } else {
                !is_seeded && grid.active_axes().any(lacks_seed)
            };
            if let (Placement::Lattice { jitter, .. }, true) = (&mut field.placement, is_due) {
                *jitter = JITTER;
            }
        }
    }
}

pub fn read(root: &Node, fields: &FieldReader, gas: &Gas, disk: Disk) -> Result<Vec<Family>> {
    let tables = root.get("dust").items();
    if !tables.iter().any(|table| table.get("drag_law").word::<DragLaw>() == DragLaw::Stokes) {
        root.get("gas").refuse_idle(&["mean_free_path"], "without drag_law = \"stokes\"")?;
    }
    let drag = Drag::new(fields, gas, root.get("gas"), disk);
    let mut families = Vec::new();
    let (mut species, mut particles) = (0, 0);
    for (number, table) in tables.iter().enumerate() {
        let family = family((root, number), fields, gas, &drag)?;
        species += family.bins.len() as u64;
        particles += family.bins.iter().map(|bin| bin.species.particle_count() as u64).sum::<u64>();
        if species > limits::SPECIES {
            let cause = format!("there are more than {} species, counting each bin", limits::SPECIES);
            return Err(table.error(cause, "use fewer tables or bins"));
        }
        particles::check_count(table, particles as f64)?;
        families.push(family);
    }
    Ok(families)
}

fn family((root, number): (&Node, usize), fields: &FieldReader, gas: &Gas, drag: &Drag) -> Result<Family> {
    let table = &root.get("dust").items()[number];
    let origin = table.one_of(&["density", "particles", "file"])?;
    let grains = drag.grains(table)?;
    let feedback = table.get("feedback").flag();
    if feedback && gas.mode != GasMode::Evolving {
        table.refuse_idle(&["feedback"], "on frozen gas")?;
    }
    let by_bin = ByBin {
        fields: InGas::new(root, fields, gas).with_grains(grains.len() > 1 || table.given("growth").is_some()),
        grains: &grains,
        gas,
        disk: &drag.disk,
        knows_density: root.given_at("initial.snapshot").is_none() || root.get("gas").given("density").is_some(),
    };
    let diffusivities = diffusivities(table, &by_bin)?;
    let bin = |k: usize, source| Bin {
        share: Formula::number(grains[k].share),
        in_loaded_gas: InLoadedGas::default(),
        species: Species {
            source,
            drag_rate: grains[k].drag_rate.clone(),
            feedback,
            diffusivity: diffusivities.get(k).cloned(),
            sizing: grains[k].sizing.clone(),
            grain: grains[k].kind,
            table: number,
        },
    };

    if origin.name() != "density" {
        let placing = ["velocity", "particles_per_cell", "placement", "sampling", "seed", "jitter"];
        table.refuse_idle(&placing, "on listed particles")?;
        if grains.len() > 1 {
            return Err(
                origin.error("listed particles cannot have a size distribution", "use one [[dust]] table a size")
            );
        }
        return Ok(Family { density: None, bins: vec![bin(0, DustSource::List(particles::listed(origin, fields)?))] });
    }

    let (written, densities) = by_bin.read(origin, Taken::InMidplane, Bound::NonNegative)?;
    if gas.at_first(&written).constant() == Some(0.0) {
        return Err(
            origin.error("the dust density is zero everywhere", "for tracers, give a density and feedback = false")
        );
    }
    let (velocities, samplings) = (velocities(table, &by_bin)?, samplings(table, &by_bin, &densities)?);
    let placement = particles::placement(table, fields)?;
    let bins = densities.iter().zip(velocities).enumerate().map(|(k, (of_gas, velocity))| {
        let share = Formula::number(grains[k].share);
        let (density, sampling) = (&share * gas.at_first(of_gas), samplings.get(k).cloned());
        let loaded = (of_gas.uses("rho") || of_gas.uses("cs")).then(|| &share * of_gas);
        // Bins with profiles of their own are no fixed shares of their sum, so they are measured by the gas.
        let share = if names_grains(&written) { &density / &gas.density } else { share };
        let source = DustSource::Field(DustField { density, velocity, placement, sampling });
        Bin { share, in_loaded_gas: InLoadedGas { density: loaded, velocity: None }, ..bin(k, source) }
    });
    let whole = if names_grains(&written) { gas.density.clone() } else { gas.at_first(&written) };
    Ok(Family { bins: bins.collect(), density: Some(whole) })
}

/// By bin. There are none if the key is left out, or is a plain zero.
fn diffusivities(table: &Node, by_bin: &ByBin) -> Result<Vec<[Formula; 3]>> {
    let Some(node) = table.given("diffusivity") else { return Ok(Vec::new()) };
    let mut all = by_bin.vector(node, Taken::AtParticle, Bound::NonNegative)?;
    if all.iter().flatten().all(|part| part.constant() == Some(0.0)) {
        all.clear();
    } else if by_bin.gas.mode == GasMode::Analytic {
        let cause = "`diffusivity` cannot be used with `analytic` gas: the kicks need the gas's density on the grid";
        return Err(node.error(cause, "use gas.frozen = true in place of `analytic`"));
    }
    if by_bin.grains.iter().all(|grain| grain.drag_rate.constant() == Some(0.0)) {
        table.refuse_idle(&["diffusivity"], "without drag")?;
    }
    Ok(all)
}

/// By bin. Zero stands for an equilibrium, which is filled in once all the dust is known.
fn velocities(table: &Node, by_bin: &ByBin) -> Result<Vec<[Formula; 3]>> {
    let Some(node) = table.given("velocity").filter(|node| !node.is_word()) else {
        return Ok(vec![[0.0; 3].map(Formula::number); by_bin.grains.len()]);
    };
    let all = by_bin.vector(node, Taken::AtFirst, Bound::Finite)?;
    Ok(all.iter().map(|velocity| velocity.each_ref().map(|part| by_bin.gas.at_first(part))).collect())
}

/// By bin, if the table has the key.
fn samplings(table: &Node, by_bin: &ByBin, densities: &[Formula]) -> Result<Vec<Formula>> {
    let Some(node) = table.given("sampling") else { return Ok(Vec::new()) };
    let (_, all) = by_bin.read(node, Taken::InMidplane, Bound::NonNegative)?;
    let all: Vec<Formula> = all.iter().map(|sampling| by_bin.gas.at_first(sampling)).collect();
    for (sampling, density) in all.iter().zip(densities.iter().map(|density| by_bin.gas.at_first(density))) {
        // Far out in a Gaussian's tail, the sampling may round to zero first.
        let densest = by_bin.fields.values(&density).fold(0.0, |most, (_, value)| value.max(most));
        let unsampled = Formula::select(sampling.clone(), Formula::number(0.0), density);
        if by_bin.fields.values(&unsampled).any(|(_, value)| value > 1e-12 * densest) {
            return Err(node.error("`sampling` is zero where there is dust", "make it positive wherever `density` is"));
        }
    }
    Ok(all)
}
