//! `[[dust]]`.

use super::drag::{Drag, Grain};
use super::gas::{self, InGas};
use super::particles;
use crate::config::node::Node;
use crate::config::sample::Fields;
use crate::config::scope::Bound;
use crate::config::words::DragLaw;
use crate::config::{DustField, DustSource, Gas, GasMode, GrainKind, InLoadedGas, Placement, Species, limits};
use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::Grid;
use crate::state::POSITION;

/// The species of one table.
pub(super) struct Family {
    /// Of all the bins together; none for listed particles.
    pub density: Option<Formula>,
    pub bins: Vec<Bin>,
}

pub(super) struct Bin {
    /// Of the family's density.
    pub share: f64,
    pub species: Species,
    pub kind: GrainKind,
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
            let is_due =
                if grid.geometry.is_curved() { pushes } else { !is_seeded && grid.active_axes().any(lacks_seed) };
            if let (Placement::Lattice { jitter, .. }, true) = (&mut field.placement, is_due) {
                *jitter = JITTER;
            }
        }
    }
}

pub(super) fn read(root: &Node, fields: &Fields, gas: &Gas) -> Result<Vec<Family>> {
    let tables = root.get("dust").items();
    if !tables.iter().any(|table| table.get("drag_law").word::<DragLaw>() == DragLaw::Stokes) {
        root.get("gas").refuse_idle(&["mean_free_path"], "without drag_law = \"stokes\"")?;
    }
    let drag = Drag::new(fields, gas, root.get("gas"));
    let in_gas = InGas::new(root, fields, gas);
    let mut families = Vec::new();
    let (mut species, mut particles) = (0, 0);
    for table in tables {
        let family = family(table, (fields, &in_gas), gas, &drag)?;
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

fn family(table: &Node, (fields, in_gas): (&Fields, &InGas), gas: &Gas, drag: &Drag) -> Result<Family> {
    let origin = table.one_of(&["density", "particles", "file"])?;
    let grains = drag.grains(table)?;
    let feedback = table.get("feedback").flag();
    if feedback && gas.mode != GasMode::Evolving {
        table.refuse_idle(&["feedback"], "on frozen gas")?;
    }
    let diffusivity = in_gas.coefficient(table, "diffusivity")?;
    if diffusivity.is_some() && gas.mode == GasMode::Analytic {
        let cause = "`diffusivity` cannot be used with `analytic` gas";
        return Err(table.get("diffusivity").error(cause, "use gas.frozen = true in place of `analytic`"));
    }
    if grains.iter().all(|grain| grain.drag_rate.constant() == Some(0.0)) {
        table.refuse_idle(&["diffusivity"], "without drag")?;
    }
    let refill = fields.optional(table, "refill", Bound::Finite)?.filter(|region| region.constant() != Some(0.0));
    let bin = |grain: &Grain, source| Bin {
        share: grain.share,
        kind: grain.kind,
        in_loaded_gas: InLoadedGas::default(),
        species: Species {
            source,
            drag_rate: grain.drag_rate.clone(),
            feedback,
            diffusivity: diffusivity.clone(),
            refill: refill.clone(),
        },
    };

    if origin.name() != "density" {
        table.refuse_idle(
            &["velocity", "particles_per_cell", "placement", "seed", "jitter", "refill", "inflow"],
            "on listed particles",
        )?;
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

/// The species with `inflow`.
pub(super) fn inflowing(
    root: &Node,
    fields: &Fields,
    species: &[Species],
    dust_tables: &[usize],
) -> Result<Vec<usize>> {
    let (grid, mut inflowing) = (&fields.grid, Vec::new());
    let ends = grid.fixed_ends();
    for (number, (species, &table)) in species.iter().zip(dust_tables).enumerate() {
        let table = &root.get("dust").items()[table];
        let (node, DustSource::Field(field)) = (table.get("inflow"), &species.source) else { continue };
        if !node.flag() {
            continue;
        } else if ends.is_empty() {
            return Err(node.error("dust enters through `fixed` ends, and the grid has none", "make an end `fixed`"));
        } else if species.refill.is_some() {
            return Err(node.error("`inflow` and `refill` would both supply this dust", "remove `refill`"));
        }
        let enters = |&(a, side): &(usize, usize)| {
            let speed = field.velocity[a].substitute(&[(POSITION[a], Formula::number(grid.axes[a].range[side]))]);
            let is_sheared = a == 1 && root.given("shearing_box").is_some();
            is_sheared || fields.values(&speed).any(|(_, speed)| if side == 0 { speed > 0.0 } else { speed < 0.0 })
        };
        if !ends.iter().any(enters) {
            node.warn(
                "the dust's `velocity` points inwards at no `fixed` end, so none drifts in; give it the drift speed",
            );
        }
        inflowing.push(number);
    }
    Ok(inflowing)
}
