//! The keys of `[output]` that tell species and particles apart.

use super::output::cell_scope;
use crate::config::node::Node;
use crate::config::sample::Fields;
use crate::config::{CELL_VARIABLES, GrainKind, Reports, Setup, limits};
use crate::error::Result;
use crate::formula::Formula;

const DUST_VARIABLES: &[&str] = CELL_VARIABLES.split_at(8).1;

pub(super) fn read(table: &Node, fields: &Fields, setup: &Setup, grains: Vec<GrainKind>) -> Result<Reports> {
    if setup.species.is_empty() {
        table.refuse_idle(&["species", "displacement", "track_where"], "without particles")?;
    }
    if !setup.output.particles {
        table.refuse_idle(&["displacement"], "with `particles = false`")?;
    }
    match table.given("track_where") {
        Some(_) if setup.output.tracks.is_empty() => {}
        Some(_) => table.refuse_idle(&["tracks"], "beside `track_where`")?,
        None => table.refuse_idle(&["track_count"], "without `track_where`")?,
    }
    let species_of = |list: &str| -> Result<Vec<_>> {
        let measures = table.get(list).items().iter();
        measures.map(|it| Ok(measure(it.get("formula"), fields, setup.species.len())?.1)).collect()
    };
    let particle = fields.scope.with(["species", "rho", "rho_dust", "v1", "v2", "v3"].map(|name| (name, name)));
    Ok(Reports {
        has_species: table.get("species").flag(),
        has_displacement: table.get("displacement").flag(),
        track_where: table.given("track_where").map(|node| particle.formula(node)).transpose()?,
        track_count: fields.scope.integer(table.get("track_count"), 1..=limits::TRACKS as u64)? as usize,
        diagnostic_species: species_of("diagnostic")?,
        profile_species: species_of("profile")?,
        grains,
    })
}

/// The formula of a diagnostic or a profile, and the one species that its dust stands for, if it names one.
pub(super) fn measure(node: &Node, fields: &Fields, species: usize) -> Result<(Formula, Option<usize>)> {
    let own = |name: &str, number: usize| format!("{name}_{number}");
    let mut scope = cell_scope(fields);
    for number in 0..species {
        let by_axis = fields.grid.geometry.axis_names().map(|axis| format!("v{axis}_dust"));
        let aliases = by_axis.iter().map(String::as_str).zip(&DUST_VARIABLES[1..]);
        for (name, variable) in DUST_VARIABLES.iter().map(|name| (*name, name)).chain(aliases) {
            scope = scope.with([(own(name, number), own(variable, number).as_str())]);
        }
    }
    let formula = scope.formula(node)?;
    let is_named = |&number: &usize| DUST_VARIABLES.iter().any(|name| formula.uses(&own(name, number)));
    match (0..species).filter(is_named).collect::<Vec<_>>()[..] {
        [] => Ok((formula, None)),
        [number] if !DUST_VARIABLES.iter().any(|name| formula.uses(name)) => {
            let names: Vec<String> = DUST_VARIABLES.iter().map(|name| own(name, number)).collect();
            let plain = names.iter().zip(DUST_VARIABLES).map(|(own, name)| (own.as_str(), Formula::variable(name)));
            Ok((formula.substitute(&plain.collect::<Vec<_>>()), Some(number)))
        }
        _ => Err(node.error(
            "a formula may use one species, or all the dust together, but not both or several",
            "give each a table of its own, or set output.species = true and combine them from the snapshots",
        )),
    }
}
