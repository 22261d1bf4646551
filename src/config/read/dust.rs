//! `[[dust]]`.

use super::drag::{Drag, Grain};
use super::{gas, particles};
use crate::error::Result;
use crate::formula::Formula;
use crate::keys::{Bound, FieldReader, Node, limits};
use crate::mesh::{Grid, POSITION};
use crate::setup::{DragLaw, DustField, DustSource, Gas, GasMode, InGas, InLoadedGas, Placement, Species};

/// The species of one table.
pub struct Family {
    /// Of all the bins together; none for listed particles.
    pub density: Option<Formula>,
    pub bins: Vec<Bin>,
}

pub struct Bin {
    /// Of the family's density.
    pub share: f64,
    pub species: Species,

    pub in_loaded_gas: InLoadedGas,
}

/// Of a lattice's spacing.
const JITTER: f64 = 1e-3;

impl Family {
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
            let formulas = || [&field.density, &gas.density].into_iter().chain(&field.velocity).chain(&gas.velocity);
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

pub fn read(root: &Node, fields: &FieldReader, gas: &Gas) -> Result<Vec<Family>> {
    let tables = root.get("dust").items();
    if !tables.iter().any(|table| table.get("drag_law").word::<DragLaw>() == DragLaw::Stokes) {
        root.get("gas").refuse_idle(&["mean_free_path"], "without drag_law = \"stokes\"")?;
    }
    let drag = Drag::new(fields, gas, root.get("gas"));
    let in_gas = InGas::new(root, fields, gas);
    let mut families = Vec::new();
    let (mut species, mut particles) = (0, 0);
    for (number, table) in tables.iter().enumerate() {
        let family = family((number, table), (fields, &in_gas), gas, &drag)?;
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

fn family(
    (number, table): (usize, &Node),
    (fields, in_gas): (&FieldReader, &InGas),
    gas: &Gas,
    drag: &Drag,
) -> Result<Family> {
    let origin = table.one_of(&["density", "particles", "file"])?;
    let grains = drag.grains(table)?;
    let feedback = table.get("feedback").flag();
    if feedback && gas.mode != GasMode::Evolving {
        table.refuse_idle(&["feedback"], "on frozen gas")?;
    }
    let diffusivity = in_gas.coefficient(table, "diffusivity")?;
    if diffusivity.is_some() && gas.mode == GasMode::Analytic {
        let cause = "`diffusivity` cannot be used with `analytic` gas: the kicks need the gas's density on the grid";
        return Err(table.get("diffusivity").error(cause, "use gas.frozen = true in place of `analytic`"));
    }

    if grains.iter().all(|grain| grain.drag_rate.constant() == Some(0.0)) {
        table.refuse_idle(&["diffusivity"], "without drag")?;
    }

    let bin = |grain: &Grain, source| Bin {
        share: grain.share,

        in_loaded_gas: InLoadedGas::default(),
        species: Species {
            source,
            drag_rate: grain.drag_rate.clone(),
            feedback,
            diffusivity: diffusivity.clone(),
            grain: grain.kind,
            table: number,
        },
    };

    if origin.name() != "density" {
        table.refuse_idle(&["velocity", "particles_per_cell", "placement", "seed", "jitter"], "on listed particles")?;
        let [grain] = &grains[..] else {
            return Err(
                origin.error("listed particles cannot have a size distribution", "use one [[dust]] table a size")
            );
        };
        let list = DustSource::List(particles::listed(origin, fields)?);
        return Ok(Family { density: None, bins: vec![bin(grain, list)] });
    }

    let of_gas = in_gas.read(origin, Bound::NonNegative)?;
    let density = gas.at_first(&of_gas);
    if density.constant() == Some(0.0) {
        return Err(
            origin.error("the dust density is zero everywhere", "for tracers, give a density and feedback = false")
        );
    }
    let velocity = gas::velocity(table, fields)?;
    let placement = particles::placement(table, fields)?;
    let bins = grains.into_iter().map(|grain| {
        let field =
            DustField { density: Formula::number(grain.share) * &density, velocity: velocity.clone(), placement };
        let density = (of_gas.uses("rho") || of_gas.uses("cs")).then(|| Formula::number(grain.share) * &of_gas);
        Bin { in_loaded_gas: InLoadedGas { density, velocity: None }, ..bin(&grain, DustSource::Field(field)) }
    });
    Ok(Family { bins: bins.collect(), density: Some(density) })
}
